"""The rows in which every forecast is stored."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

ROW_COLUMNS = (
    *("monitor", "model", "variable", "mode", "issued_at", "origin"),
    *("period", "horizon", "statistic", "level", "value"),
)
LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


Statistic = Literal[
    "probability",
    "mean",
    "quantile",
    "volatility",
    "downside_entropy",
    "upside_entropy",
    "expected_shortfall",
    "expected_longrise",
]


class Forecast(NamedTuple):
    variable: str
    horizon: int  # periods after the snapshot's origin
    statistic: Statistic
    value: float
    level: float | None = None  # of a quantile


def numeric_rows(
    variable: str, horizon: int, mean: float, quantiles: Sequence[float] | np.ndarray
) -> list[Forecast]:
    """`quantiles` are at LEVELS. They are sorted, in case they cross."""
    return [
        Forecast(variable, horizon, "mean", float(mean)),
        *(
            Forecast(variable, horizon, "quantile", float(value), level)
            for level, value in zip(LEVELS, sorted(quantiles), strict=True)
        ),
    ]


Mode = Literal["live", "vintage", "revised", "external"]
