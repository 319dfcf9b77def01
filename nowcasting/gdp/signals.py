"""How one series is read: its transform and seasons, which a fit settles once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input, log_level
from nowcasting.data.periods import frequency_of
from nowcasting.data.seasons import Seasons, is_seasonal
from nowcasting.errors import FitError
from nowcasting.gdp.months import by_month, smoothing_for

_LONGEST_FILLED = 2  # months


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    transform: str  # growth (100 times the change in logs), change or level
    is_quarterly: bool
    smoothing: float = 1.0
    seasons: Seasons | None = None
    settled_on: tuple[np.ndarray, np.ndarray] | None = None  # if it has a unit: months and values

    @classmethod
    def of(cls, part: Input) -> "Signal":
        frequency, transform = frequency_of(part.values.index), part.transform
        if frequency == "annual":
            raise FitError("it is annual, which says nothing of a single quarter")
        if transform == "auto":
            transform = "growth" if part.level.min() > 0 else "change"
        elif transform == "growth":
            log_level(part.level, part.name)  # for its refusal
        smoothing = smoothing_for(part.values) if frequency in ("daily", "weekly") else 1.0
        signal = cls(part.name, transform, frequency == "quarterly", smoothing)
        months, values = signal._unadjusted(part)
        if part.adjustment is None and is_seasonal(months, values):
            signal = replace(signal, seasons=Seasons.of(months, values, transform != "level"))
        return signal if transform == "growth" else replace(signal, settled_on=(months, values))

    def read(self, part: Input, months: np.ndarray) -> np.ndarray:
        """At consecutive `months`, NaN where it has no value."""
        own, values = self._unadjusted(part)
        if self.settled_on is not None:
            values = _in_units_of(self.settled_on, own, values)
        kept = (own >= months[0]) & (own <= months[-1])
        column = np.full(len(months), np.nan)
        seasonal = self.seasons.at(own[kept]) if self.seasons else 0
        column[own[kept] - months[0]] = values[kept] - seasonal
        return column

    def filled(self, part: Input) -> list[str]:
        months, values = by_month(self._source(part))
        guessed = np.isnan(values) & ~np.isnan(self._without_short_gaps(values))
        return [str(month) for month in months[guessed].astype("datetime64[M]")]

    @property
    def unit(self) -> str:
        period = "quarter" if self.is_quarterly else "month"
        words = {"growth": f"% on the {period}", "change": f"change on the {period}"}
        return words.get(self.transform, "level") + ", seasonally adjusted" * bool(self.seasons)

    def _source(self, part: Input) -> pd.Series:
        return part.usable if part.transform in ("level", "change") else part.level

    def _unadjusted(self, part: Input) -> tuple[np.ndarray, np.ndarray]:
        months, values = by_month(self._source(part), self.smoothing)
        if self.transform == "level":
            return months, values
        if self.transform == "growth":
            values = 100 * np.log(np.where(values > 0, values, np.nan))
        return months[1:], np.diff(self._without_short_gaps(values))

    def _without_short_gaps(self, values: np.ndarray) -> np.ndarray:
        """Or a month that was never published would lose the whole move across it."""
        known = np.flatnonzero(~np.isnan(values))
        if self.is_quarterly or self.transform == "level" or len(known) in (0, len(values)):
            return values
        places = np.arange(len(values))
        gaps = np.diff(known, prepend=-np.inf, append=np.inf)[np.searchsorted(known, places)] - 1
        return np.where(gaps <= _LONGEST_FILLED, np.interp(places, known, values[known]), values)


def _in_units_of(
    old: tuple[np.ndarray, np.ndarray], months: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Undoes a new base or unit, which would otherwise pass for a boom or a slump."""
    _, in_old, in_new = np.intersect1d(old[0], months, True, return_indices=True)
    # The last month may have been unfinished.
    before, after = old[1][in_old[:-1]], values[in_new[:-1]]
    shared = ~np.isnan(before + after)
    before, after = before[shared], after[shared]
    if len(before) < 2 or np.array_equal(before, after) or not after.std():
        return values
    return np.asarray(before.mean() + (values - after.mean()) * before.std() / after.std())
