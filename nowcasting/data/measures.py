"""What a series' values may be, and the index that a growth rate stands for."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.periods import FREQUENCIES, Frequency, frequency_of, on_calendar, period_index
from nowcasting.errors import FitError

Measure = Literal[
    "auto",
    "level",
    "year-on-year",
    "period-on-period",
    "annualised",
    "last-year-100",
    "last-period-100",
]


class Rate(NamedTuple):
    words: str
    over_a_year: bool
    unchanged: float = 0.0  # its value when the level does not move
    annualised: bool = False


RATES: dict[Measure, Rate] = {
    "year-on-year": Rate("growth on the year before, in percent", True),
    "period-on-period": Rate("growth on the period before, in percent", False),
    "annualised": Rate("annualised growth on the period before, in percent", False, 0.0, True),
    "last-year-100": Rate("an index with the same period of the year before as 100", True, 100.0),
    "last-period-100": Rate("an index with the period before as 100", False, 100.0),
}

_LONGEST_FILLED_MONTHS = 3
_FILLING_YEARS = 5
_PATTERN_YEARS = 10


@dataclass(frozen=True, eq=False)
class Chain:
    """The index behind a rate, on an arbitrary base.

    Growth on the year before gives it up to a fixed seasonal pattern, which nothing can recover.
    That index is therefore the one with no such pattern, whatever start it was chained from.
    """

    rate: Rate
    growth: pd.Series  # as published, in percent over the rate's own span; NaN in gaps
    index: pd.Series  # through the gaps
    filled: pd.PeriodIndex  # where the rate is a guess
    restart: pd.Period | None  # the first rate after a gap that was too long to fill

    @classmethod
    def of(cls, name: str, values: pd.Series, measure: Measure) -> "Chain":
        rate, frequency = RATES[measure], frequency_of(values.index)
        if (year := FREQUENCIES[frequency].per_year) > 12:
            raise FitError(f"series '{name}' is {frequency}; a rate must be monthly or slower")
        growth = on_calendar(values) - rate.unchanged
        if growth.min() <= -100:
            raise FitError(
                f"series '{name}' is {values.min():g} in {values.idxmin()}, which as "
                f"{rate.words} leaves nothing; check the value and the series' measure"
            )
        changes = np.log1p(growth / 100) / (year if rate.annualised else 1)
        known = np.flatnonzero(changes.notna())
        resumed = known[1:][np.diff(known) - 1 > _LONGEST_FILLED_MONTHS * year // 12]
        changes = changes.iloc[resumed[-1] if len(resumed) else 0 :]
        span = year if rate.over_a_year else 1
        logs = _cumulated(_without_gaps(changes, year, rate), span)
        periods = period_index(np.arange(-span, len(changes)) + changes.index[0].ordinal, frequency)
        return cls(
            rate,
            growth,
            pd.Series(100 * np.exp(logs - _seasons(logs, span)), periods),
            changes.index[changes.isna()],
            changes.index[0] if len(resumed) else None,
        )

    def yearly_growth(self, frequency: Frequency) -> pd.Series:
        """In percent, and NaN wherever it would rest on a guess."""
        own = frequency_of(self.growth.index)
        growth, year = self.growth, FREQUENCIES[own].per_year
        if not self.rate.over_a_year:
            changes = np.log1p(growth / 100) / (year if self.rate.annualised else 1)
            growth = 100 * np.expm1(changes.rolling(year).sum())
        if (parts := year // FREQUENCIES[frequency].per_year) <= 1:
            return growth
        # That of a quarter's mean, in which each month counts by its level a year before.
        weights = self.index.shift(year).reindex(growth.index).fillna(1.0)
        periods = growth.index.asfreq(FREQUENCIES[frequency].code)
        whole = (growth * weights).groupby(periods).sum(min_count=parts)
        return whole / weights.groupby(periods).sum()

    def gaps_in_words(self) -> list[str]:
        notes = []
        if self.restart is not None:
            notes.append(f"its history before {self.restart} is not used, as a long gap ends there")
        if len(self.filled):
            listed = ", ".join(map(str, self.filled[-6:])) + " and earlier" * (len(self.filled) > 6)
            notes.append(f"it lacks {listed}, which is estimated for fitting and never scored")
        return notes


def _without_gaps(changes: pd.Series, year: int, rate: Rate) -> np.ndarray:
    """A year's growth is close to its neighbours'; a month's, to the same month's in past years."""
    if changes.hasnans and not rate.over_a_year:
        earlier = [changes.shift(year * back) for back in range(1, _FILLING_YEARS + 1)]
        changes = changes.fillna(pd.concat(earlier, axis=1).mean(axis=1))
    return np.asarray(changes.interpolate(), float)


def _cumulated(changes: np.ndarray, span: int) -> np.ndarray:
    """Log levels from `span` zeros, each later one being its change above the one `span` back."""
    padded = np.concatenate([np.zeros(span), changes, np.zeros(-len(changes) % span)])
    return padded.reshape(-1, span).cumsum(axis=0).ravel()[: span + len(changes)]


def _seasons(logs: np.ndarray, year: int) -> np.ndarray:
    """Each place's seasonal term: its season's recent median distance from a centred year's mean.

    That mean is the same from any start, so these terms take the whole of the start away.
    """
    if year == 1 or len(logs) < 2 * year:
        return np.zeros(len(logs))
    trend = np.convolve(logs, np.convolve(np.ones(year), [0.5, 0.5]) / year, "valid")
    places = (np.arange(len(trend)) + year // 2)[-_PATTERN_YEARS * year :]
    distances = logs[places] - trend[-len(places) :]
    pattern = [np.median(distances[places % year == season]) for season in range(year)]
    return np.resize(pattern, len(logs))
