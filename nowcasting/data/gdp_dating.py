"""The `gdp` chronology: a month is in recession if its quarter is in a run of falls in real GDP."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from nowcasting.data.chronology import KnownTurns, Turn, turns_in
from nowcasting.data.inputs import Input, log_growth
from nowcasting.data.periods import last_day, period_index, to_frequency

GDP = "gdp"  # the chronology's name, and the role that it is dated from


@dataclass(frozen=True, eq=False, repr=False)
class GdpTurns(KnownTurns):
    """Unlike a committee's, its labels begin with the data and not with the first turn."""

    labelled_from: pd.Period
    starts_in_recession: bool

    @cached_property
    def _labels(self) -> pd.Series:
        assert self.labelled_through is not None
        months = np.arange(self.labelled_from.ordinal, self.labelled_through.ordinal + 1)
        turns_passed = np.searchsorted([turn.period.ordinal for turn in self.turns], months)
        in_recession = (turns_passed + self.starts_in_recession) % 2
        return pd.Series(in_recession, period_index(months, "monthly"), dtype=float)

    def earlier(self, day: date) -> KnownTurns:
        """A quarter's label can wait on the next quarter, which is out by the end of the third."""
        assert self.labelled_through is not None
        through = min((pd.Period(day, "Q") - 3).asfreq("M", "end"), self.labelled_through)
        turns = tuple(turn for turn in self.turns if turn.period < through)
        return replace(self, turns=turns, labelled_through=through)


def quarterly_growth(gdp: Input) -> pd.Series:
    return log_growth(to_frequency(gdp.level, "quarterly"), gdp.name)


def in_recession(growth: np.ndarray) -> np.ndarray:
    """1 or 0 for each of consecutive quarters. NaN for a lone fall beside an unknown quarter."""
    fell = np.where(np.isnan(growth), np.nan, growth < 0)
    padded = np.concatenate([[np.nan], fell, [np.nan]])
    before, after = padded[:-2], padded[2:]
    beside_a_fall = np.where((before == 1) | (after == 1), 1.0, before + after)
    return np.where(fell == 1, beside_a_fall, fell)


def dated_from(gdp: Input, release_lag: timedelta) -> KnownTurns:
    """Of the quarters since the last gap. A turn is announced with the quarter that shows it."""
    growth = quarterly_growth(gdp)
    labels = in_recession(growth.to_numpy(float))
    known = np.flatnonzero(~np.isnan(labels))
    if not len(known):
        return KnownTurns((), None)
    kept = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)[-1]
    quarters = pd.Series(labels[kept], growth.index[kept])
    turns = tuple(
        Turn(
            kind,
            quarter.asfreq("M", "end"),
            last_day(quarter + (2 if kind == "peak" else 1)) + release_lag,
            assumed=False,
        )
        for kind, quarter in turns_in(quarters)
    )
    first, last = quarters.index[0].asfreq("M", "start"), quarters.index[-1].asfreq("M", "end")
    return GdpTurns(turns, last, first, bool(quarters.iloc[0]))
