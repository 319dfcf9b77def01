"""Jumps in the price index, set aside before a model of the annual rate sees it.

A jump enters that rate once and leaves it a year later. A model with an annual lag expects only
part of it to leave, and its moving average then repeats the rest every year, for decades.
"""

from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from nowcasting.data.inputs import percent
from nowcasting.data.outliers import UsualRange
from nowcasting.estimators.lags import lagged
from nowcasting.inflation.target import Inflation

_USUAL_YEARS = 10  # not all of them, or an era of high inflation would count as usual


class UsualChanges(NamedTuple):
    """Of the log index: each season's median, and the range around it."""

    seasons: np.ndarray
    around: UsualRange

    @classmethod
    def of(cls, target: Inflation) -> "UsualChanges":
        year = target.per_year
        changes = np.diff(target.logs)[-_USUAL_YEARS * year :]
        season = target.ordinals[-len(changes) :] % year
        seasons = np.array([median(changes[season == each].tolist()) for each in range(year)])
        return cls(seasons, UsualRange.of(changes - seasons[season]))


class LevelShifts:
    """The part of each change of the index that lies outside the usual range."""

    def __init__(self, target: Inflation, usual: UsualChanges) -> None:
        changes = np.diff(target.logs) - usual.seasons[target.ordinals[1:] % target.per_year]
        excess = np.append(0, changes - usual.around.clip(changes))
        self.count, self._year = int(np.count_nonzero(excess)), target.per_year
        self._total = excess.cumsum()
        logs = target.logs - self._total
        self.without = replace(target, logs=logs, rate=percent(logs - lagged(logs, self._year)))

    def restore(self, paths: np.ndarray, first: int = 0) -> np.ndarray:
        """Adds those still inside the year to rates `without` them, by origin from `first`."""
        backs = np.maximum(self._year - np.arange(1, paths.shape[1] + 1), 0)
        places = np.arange(first, first + len(paths))[:, None]
        inside = self._total[places] - np.where(places < backs, np.nan, self._total[places - backs])
        return paths + (100 + paths) * percent(inside) / 100
