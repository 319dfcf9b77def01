"""The two models that read GDP alone."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.gdp.autoregression import filler, fit_autoregression
from nowcasting.gdp.base import FittedGdp, GdpModel
from nowcasting.gdp.linear import Filter, LinearEstimate
from nowcasting.gdp.panel import Panel
from nowcasting.gdp.target import annualised
from nowcasting.model import Json, Task


class Mean(GdpModel):
    """The benchmark: mean growth of recent years, without outliers. Source: nowcastd's own."""

    name = "mean"

    years: int = Field(10, ge=4, le=100, description="How many are averaged.")

    def fit(self, snapshot: Snapshot, task: Task) -> FittedGdp:
        panel = Panel.of(snapshot.only(()), self.years)
        return FittedGdp.of(_OwnPast(panel, np.zeros(0)), task.horizons)


class Autoregression(GdpModel):
    """An autoregression of quarterly growth, its order chosen by SIC.

    Source: Box and Jenkins (1970).
    """

    name = "ar"

    years: int = Field(20, ge=4, le=100, description="How many it is estimated on.")
    max_lags: int = Field(4, ge=1, le=8, description="The highest order tried.")

    def fit(self, snapshot: Snapshot, task: Task) -> FittedGdp:
        panel = Panel.of(snapshot.only(()), self.years)
        lags = fit_autoregression(panel.sample[2::3, 0], self.max_lags, fewest=1)
        return FittedGdp.of(_OwnPast(panel, lags), task.horizons)


@dataclass(eq=False)
class _OwnPast(LinearEstimate):
    lags: np.ndarray

    @property
    def parameters(self) -> Json:
        return {"mean": float(annualised(self.panel.centres[0])), "lags": self.lags.tolist()}

    @property
    def coefficients(self) -> float:
        return 1 + len(self.lags)

    def filter(self, known: np.ndarray) -> Filter:
        return _OwnFilter(filler(self.lags, known[:, 0], is_quarterly=True))


@dataclass
class _OwnFilter(Filter):
    matrix: np.ndarray

    def weights(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(self.matrix[rows, :, None])

    def expected(self, table: np.ndarray) -> np.ndarray:
        return np.asarray(self.matrix @ table)
