"""The two benchmarks. They estimate nothing, so their whole record is out of sample."""

from abc import abstractmethod

import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.estimators.lags import lagged
from nowcasting.inflation.base import Estimate, InflationModel
from nowcasting.inflation.target import Inflation
from nowcasting.model import Task


class _Naive(InflationModel):
    @abstractmethod
    def level(self, target: Inflation) -> np.ndarray:
        """By origin, the forecast for every horizon."""

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        return Estimate(
            points=lambda _, later: dict.fromkeys(task.horizons, self.level(later)[-1]),
            record=dict.fromkeys(task.horizons, self.level(target)),
        )


class RandomWalk(_Naive):
    """The benchmark: the last rate, at every horizon. Source: Chang (2011)."""

    name = "random-walk"

    def level(self, target: Inflation) -> np.ndarray:
        return target.rate


class AtkesonOhanian(_Naive):
    """Atkeson and Ohanian's mean of the last year's rates. Source: Chang (2011)."""

    name = "atkeson-ohanian"

    def level(self, target: Inflation) -> np.ndarray:
        return np.mean([lagged(target.rate, lag) for lag in range(target.per_year)], axis=0)
