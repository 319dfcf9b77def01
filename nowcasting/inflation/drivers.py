"""An input as an array at its own pace, and how it is lined up with inflation."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nowcasting.data.inputs import log_level
from nowcasting.data.periods import FREQUENCIES, Frequency, frequency_of, period_at
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged
from nowcasting.inflation.target import Inflation


@dataclass(frozen=True, eq=False)
class Driver:
    name: str
    frequency: Frequency
    first: int  # the ordinal of place 0
    values: np.ndarray

    @classmethod
    def of(cls, series: pd.Series, logs: bool = False) -> "Driver":
        """A gap takes the value before it, for a year at most."""
        name, frequency = str(series.name), frequency_of(series.index)
        if FREQUENCIES[frequency].per_year < FREQUENCIES["quarterly"].per_year:
            raise FitError(f"series '{name}' is {frequency}; supply it by month or by quarter")
        if not series.count():
            raise FitError(f"series '{name}' has no whole period yet; import more of its history")
        values = (log_level(series, name) if logs else series).to_numpy(float)
        places = np.arange(len(values))
        last = np.maximum.accumulate(np.where(np.isnan(values), 0, places))
        held = np.where(places - last <= FREQUENCIES[frequency].per_year, values[last], np.nan)
        return cls(name, frequency, series.index[0].ordinal, held)

    @classmethod
    def of_role(cls, snapshot: Snapshot, role: str, logs: bool = False) -> "Driver":
        if role not in snapshot.inputs:
            raise FitError(f"it was fitted with the input '{role}', which has no data here")
        return snapshot.once(cls._of_role, role, logs)

    @classmethod
    def _of_role(cls, snapshot: Snapshot, role: str, logs: bool) -> "Driver":
        return cls.of(snapshot.series(role), logs)

    @classmethod
    def of_prices(cls, target: Inflation) -> "Driver":
        return cls("prices", target.frequency, target.first, target.logs)

    @property
    def per_year(self) -> int:
        return FREQUENCIES[self.frequency].per_year

    @property
    def ordinals(self) -> np.ndarray:
        return np.arange(self.first, self.first + len(self.values))

    def holding(self, values: np.ndarray) -> "Driver":
        return replace(self, values=values)

    def change(self, periods: int = 1) -> "Driver":
        return self.holding(self.values - lagged(self.values, periods))

    def at(self, ordinals: np.ndarray) -> np.ndarray:
        places = ordinals - self.first
        inside = (places >= 0) & (places < len(self.values))
        return np.where(inside, self.values[np.where(inside, places, 0)], np.nan)

    def quarterly(self) -> "Driver":
        if self.frequency == "quarterly":
            return self
        quarters = np.arange(self.first // 3, self.ordinals[-1] // 3 + 1)
        means = self.at(3 * quarters[:, None] + np.arange(3)).mean(axis=1)
        return Driver(self.name, "quarterly", int(quarters[0]), means)

    def step(self, target: Inflation) -> int:
        """How many of the target's periods make one of its own."""
        return target.per_year // self.per_year

    def delay(self, target: Inflation, horizon: int = 1) -> int:
        """From the end of its last value for that horizon to the origin, in the target's periods.

        A value is never used for a period before its own, nor from over a quarter ahead.
        """
        known = self.ordinals[~np.isnan(self.values)]
        if not len(known):
            raise FitError(f"'{self.name}' is too short to use; import more of its history")
        delay = int(target.ordinals[-1] - ((known[-1] + 1) * self.step(target) - 1))
        if delay > target.per_year:
            raise FitError(
                f"'{self.name}' ends in {period_at(known[-1], self.frequency)}, over a year "
                "before the price index; bring it up to date, or take it out of the monitor"
            )
        return max(delay, -horizon, -(target.per_year // 4))

    def lined_up(self, target: Inflation, horizon: int = 1) -> np.ndarray:
        """Its last value at the origin, and at each earlier origin the value that was as old."""
        delay = self.delay(target, horizon)
        return self.at((target.ordinals - delay + 1) // self.step(target) - 1)


def side_by_side(readings: list[Driver]) -> tuple[Driver, np.ndarray]:
    """The first on the slowest one's calendar, and all of them as columns on that calendar."""
    if any(reading.frequency == "quarterly" for reading in readings):
        readings = [reading.quarterly() for reading in readings]
    return readings[0], np.column_stack([each.at(readings[0].ordinals) for each in readings])
