"""Every vintage of one series in memory, for sliding `as_of` along a replay."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from nowcasting.data.periods import Frequency, last_days, period_index


@dataclass(frozen=True, eq=False)
class Archive:
    """Parallel arrays, sorted by period and then by time. Each row changes its period's value."""

    frequency: Frequency
    first_vintage_at: datetime
    periods: np.ndarray
    known_at: np.ndarray
    values: np.ndarray  # NaN: withdrawn

    @classmethod
    def from_rows(
        cls, frequency: Frequency, first_vintage_at: datetime, rows: np.ndarray
    ) -> "Archive":
        """Drops the rows that only an out-of-order import or a correction leaves behind."""
        rows = rows[_last_of_each(rows["period"], rows["known_at"])]
        before = np.roll(rows["value"], 1)
        before[np.roll(_last_of_each(rows["period"]), 1)] = np.nan
        rows = rows[(rows["value"] != before) & ~(np.isnan(rows["value"]) & np.isnan(before))]
        return cls(frequency, first_vintage_at, rows["period"], rows["known_at"], rows["value"])

    def as_of(self, moment: datetime) -> pd.Series:
        known = np.flatnonzero(self.known_at <= to_micros(moment))
        return self._series(known[_last_of_each(self.periods[known])])

    def changes(self, until: datetime) -> list[tuple[pd.Period, datetime, float | None]]:
        """Every print, revision and withdrawal (None)."""
        rows = np.flatnonzero(self.known_at <= to_micros(until))
        periods = period_index(self.periods[rows], self.frequency)
        values = [None if np.isnan(value) else value for value in self.values[rows].tolist()]
        return list(zip(periods, map(from_micros, self.known_at[rows]), values, strict=True))

    def release_times(self) -> list[datetime]:
        """When anything changed."""
        return [from_micros(micros) for micros in np.unique(self.known_at)]

    @cached_property
    def oldest_full_vintage(self) -> pd.Series:
        """The first vintage that reaches as far back as any: the closest thing to older ones."""
        if not len(self.periods):
            return self._series(np.arange(0))
        return self.as_of(from_micros(self.known_at[0]))

    @cached_property
    def oldest_last_days(self) -> np.ndarray:
        """The day from 1970 on which each period of that vintage ends."""
        return last_days(self.oldest_full_vintage.index)

    def _series(self, rows: np.ndarray) -> pd.Series:
        rows = rows[~np.isnan(self.values[rows])]
        return pd.Series(self.values[rows], period_index(self.periods[rows], self.frequency))


def _last_of_each(*keys: np.ndarray) -> np.ndarray:
    last = np.ones(len(keys[0]), bool)
    last[:-1] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return last


_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_micros(moment: datetime) -> int:
    """Observations count time in integers, which keeps millions of rows small and quick."""
    return (moment - _EPOCH) // _MICROSECOND


def from_micros(micros: int) -> datetime:
    return _EPOCH + int(micros) * _MICROSECOND
