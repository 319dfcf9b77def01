"""Year-on-year inflation as arrays with one place a period, so that a row lag is a calendar lag."""

from dataclasses import dataclass

import numpy as np

from nowcasting.data.inputs import log_level, percent
from nowcasting.data.periods import FREQUENCIES, Frequency, frequency_of, period_at, to_frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged

_PATTERN_YEARS = 5  # of earlier changes, that give a gap its seasonal shape


@dataclass(frozen=True, eq=False)
class Prices:
    """The index from its first period to its last, with interior gaps filled."""

    frequency: Frequency
    first: int  # the ordinal of place 0
    logs: np.ndarray  # 100 times the logarithm; never NaN
    filled: np.ndarray  # True where the value, or a month of the quarter, was not published

    @property
    def per_year(self) -> int:
        return FREQUENCIES[self.frequency].per_year

    @property
    def ordinals(self) -> np.ndarray:
        return np.arange(self.first, self.first + len(self.logs))

    def filled_periods(self) -> list[str]:
        return [str(period_at(each, self.frequency)) for each in self.ordinals[self.filled]]


@dataclass(frozen=True, eq=False)
class Inflation(Prices):
    """At the snapshot's frequency. The last place of every array is the origin."""

    rate: np.ndarray  # percent on a year before, through gaps; NaN in the first year only
    observed: np.ndarray  # the same, but NaN where the period or its base was filled
    finest: Prices  # monthly if the input is, and then it may run past a quarterly origin

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Inflation":
        return snapshot.once(cls._of, "cpi")

    @classmethod
    def _of(cls, snapshot: Snapshot, _: str) -> "Inflation":
        finest = _finest_prices(snapshot)
        periods = snapshot.series("cpi").index.asi8
        if not len(periods):
            raise FitError("the price index has no whole period yet; import more of its history")
        parts = finest.per_year // FREQUENCIES[snapshot.frequency].per_year
        places = periods[:, None] * parts + np.arange(parts) - finest.first
        logs = 100 * np.log(np.exp(finest.logs[places] / 100).mean(axis=1))
        filled = finest.filled[places].any(axis=1)
        year = FREQUENCIES[snapshot.frequency].per_year
        rate = percent(logs - lagged(logs, year))
        if snapshot.inputs["cpi"][0].chain:
            given = snapshot.yearly_growth("cpi")
            observed = given.reindex(snapshot.series("cpi").index).to_numpy(float)
        else:
            published = np.where(filled, np.nan, logs)
            observed = percent(published - lagged(published, year))
        return cls(snapshot.frequency, int(periods[0]), logs, filled, rate, observed, finest)

    @property
    def period_ends(self) -> np.ndarray:
        """Where each period ends in the finest prices."""
        parts = self.finest.per_year // self.per_year
        return (self.ordinals + 1) * parts - 1 - self.finest.first

    @property
    def last_known(self) -> np.ndarray:
        """A past origin knows as many months of its next quarter as the present one does."""
        ends = self.period_ends
        return ends + len(self.finest.logs) - 1 - ends[-1]

    def require(self, rates: int) -> None:
        """Raises FitError unless there are that many year-on-year rates."""
        if len(self.logs) < rates + self.per_year:
            raise FitError(
                f"it needs {rates + self.per_year} periods of the price index and has "
                f"{len(self.logs)}; import more of its history"
            )


def _finest_prices(snapshot: Snapshot) -> Prices:
    index = snapshot.inputs["cpi"][0]
    chain = index.chain
    values = chain.index if chain else to_frequency(index.values, "monthly")
    frequency = frequency_of(values.index)
    if FREQUENCIES[frequency].per_year < FREQUENCIES[snapshot.frequency].per_year:
        raise FitError(f"series '{index.name}' is {frequency}; make the monitor {frequency} too")
    if values.empty:
        raise FitError(f"series '{index.name}' has no whole period yet; import more of its history")
    logs = log_level(values, index.name).to_numpy(float)
    whole = _without_gaps(logs, FREQUENCIES[frequency].per_year)
    filled = values.index.isin(chain.filled) if chain else np.isnan(logs)
    return Prices(frequency, values.index[0].ordinal, whole, filled)


def _without_gaps(logs: np.ndarray, year: int) -> np.ndarray:
    """A gap joins its neighbours along the path that the same season took in earlier years."""
    whole, known = logs.copy(), np.flatnonzero(~np.isnan(logs))
    for gap in np.flatnonzero(np.diff(known) > 1):
        start, stop = known[gap], known[gap + 1]
        backs = [b for b in year * np.arange(1, _PATTERN_YEARS + 1) if stop - start <= b <= start]
        earlier = [np.diff(whole[start - back : stop - back + 1]) for back in backs]
        changes = np.mean(earlier, axis=0) if earlier else np.zeros(stop - start)
        changes += (logs[stop] - logs[start] - changes.sum()) / len(changes)
        whole[start + 1 : stop] = logs[start] + np.cumsum(changes[:-1])
    return whole
