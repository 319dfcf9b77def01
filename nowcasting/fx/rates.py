"""The stretch of an exchange rate that a model reads, one place a period."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from nowcasting.cache import digest
from nowcasting.data.periods import Frequency, last_days, period_at
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged

Changes = Literal["log", "level"]

WINDOW: dict[Frequency, int] = {"daily": 1305, "weekly": 520, "monthly": 240, "quarterly": 160}


@dataclass(frozen=True, eq=False)
class Rates:
    """A period without a quote keeps the last one, so a lag is always a calendar lag.

    Interpolating would repeat a change, and pass that off as autocorrelation.
    """

    name: str
    periods: pd.PeriodIndex
    rates: np.ndarray
    quoted: np.ndarray
    form: Changes

    @classmethod
    def of(cls, snapshot: Snapshot, form: Changes, length: int) -> "Rates":
        """The last `length` periods, or those of them from the first quote."""
        return snapshot.once(cls._of, snapshot.main, form, length)

    @classmethod
    def _of(cls, snapshot: Snapshot, role: str, form: Changes, length: int) -> "Rates":
        series = snapshot.series(role).iloc[-length:]
        if series.empty:
            raise FitError(f"series '{series.name}' has no whole {snapshot.frequency} period yet")
        if (series.to_numpy() <= 0).any():
            period = series.index[np.argmax(series.to_numpy() <= 0)]
            raise FitError(
                f"series '{series.name}' is {series[period]:g} in {period}, but an exchange rate "
                "is positive: supply the rate itself, and leave a missing quote empty"
            )
        quoted = ~np.isnan(values := series.to_numpy(float))
        rates = values[np.maximum.accumulate(np.arange(len(values)) * quoted)]
        return cls(str(series.name), series.index, rates, quoted, form).part(0, len(rates))

    def part(self, start: int, stop: int) -> "Rates":
        """Those places, from the first quote among them."""
        start, stop = max(start, 0), max(stop, 0)
        quotes = np.flatnonzero(self.quoted[start:stop])
        kept = slice(start + quotes[0] if len(quotes) else stop, stop)
        return replace(
            self, periods=self.periods[kept], rates=self.rates[kept], quoted=self.quoted[kept]
        )

    def places_before(self, span: str) -> int:
        """How many periods precede the calendar quarter ("Q") or year ("Y") of the last one."""
        return int(np.searchsorted(self._last_days, _first_day(int(self._last_days[-1]), span)))

    @cached_property
    def _last_days(self) -> np.ndarray:
        return last_days(self.periods)

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.name, self.periods.asi8, self.rates, self.quoted)

    @cached_property
    def quotes(self) -> int:
        return int(self.quoted.sum())

    @cached_property
    def changes(self) -> np.ndarray:
        """Into each period, in percent or in the series' units. The first is zero."""
        levels = self.levels(self.rates)
        return np.diff(levels, prepend=levels[0])

    def levels(self, rates: np.ndarray) -> np.ndarray:
        """Rates on the scale on which changes add up."""
        return 100 * np.log(rates) if self.form == "log" else rates

    def moved(self, moves: np.ndarray) -> np.ndarray:
        """The last rate after each of `moves`."""
        last = self.rates[-1]
        return last * np.exp(moves / 100) if self.form == "log" else last + moves

    def outcomes(self, horizon: int) -> np.ndarray:
        """The move over the `horizon` after each period, where both ends are quoted."""
        levels = np.where(self.quoted, self.levels(self.rates), np.nan)
        return lagged(levels, -horizon) - levels


@lru_cache(maxsize=16)  # every model of an issue asks
def _first_day(day: int, span: str) -> int:
    return int(period_at(day, "daily").asfreq(span).asfreq("D", "start").ordinal)
