"""Whether a model takes inflation as it is or in changes."""

from typing import Any

import numpy as np
from pydantic import Field

from nowcasting.estimators.unit_roots import adf
from nowcasting.inflation.base import InflationModel
from nowcasting.inflation.target import Inflation

FEWEST_YEARS = 4


class DifferencingModel(InflationModel):
    difference: bool | None = Field(None, description="Model changes; else an ADF test decides.")

    def differencing(self, target: Inflation) -> tuple[bool, dict[str, Any]]:
        """The decision, and the test as a diagnostic."""
        target.require(FEWEST_YEARS * target.per_year)
        test = adf(target.rate, target.per_year, "inflation")
        differenced = test.has_unit_root if self.difference is None else self.difference
        return differenced, test._asdict() | {"differenced": differenced}


def modelled(target: Inflation, differenced: bool) -> np.ndarray:
    return np.diff(target.rate, prepend=np.nan) if differenced else target.rate


def as_rates(
    paths: np.ndarray, target: Inflation, differenced: bool, first: int | None = None
) -> np.ndarray:
    """`paths` forecast what is modelled, with a row for each origin from `first`, or the last."""
    rates = target.rate[-len(paths) if first is None else first :][: len(paths), None]
    return rates + paths.cumsum(axis=1) if differenced else paths
