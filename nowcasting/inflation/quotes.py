"""A market price day by day, and its path as it looked part of the way through a past month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input
from nowcasting.data.periods import first_days, frequency_of, last_days, period_at
from nowcasting.errors import FitError

_HELD_DAYS = 31  # a longer gap is no holiday, and stays a gap
_HALF_DAYS = 15  # in the first half of a month


@dataclass(frozen=True, eq=False)
class Quotes:
    name: str
    first: int  # the ordinal of the first day
    prices: np.ndarray  # one place a calendar day, up to the last one reported
    skipped: list[str]  # periods whose price was not positive

    @classmethod
    def of(cls, series: Input, spot_weeks: bool = False) -> "Quotes":
        """A slower series holds its value on each day of its period.

        With `spot_weeks`, a weekly value is the price on its date, as in a survey of pumps.
        A price of zero or less, as oil's on 2020-04-20, reaches no shop: the one before stands.
        """
        reported = series.values.dropna()
        sound = reported[reported > 0]
        if sound.empty:
            raise FitError(f"series '{series.name}' has no positive value; supply the price itself")
        starts, ends = first_days(sound.index), last_days(sound.index)
        if spot_weeks and frequency_of(sound.index) == "weekly":
            starts = ends
        days = np.arange(starts[0], last_days(reported.index)[-1] + 1)
        own = np.minimum(np.searchsorted(ends, days), len(ends) - 1)
        is_covered = (starts[own] <= days) & (days <= ends[own])
        prices = pd.Series(sound.to_numpy(float)[own]).where(is_covered).ffill(limit=_HELD_DAYS)
        skipped = [str(period) for period in reported.index[reported <= 0]]
        return cls(series.name, int(starts[0]), prices.to_numpy(float), skipped)

    @property
    def last_day(self) -> pd.Period:
        return period_at(self.first + len(self.prices) - 1, "daily")

    def as_far_on(self, origins: np.ndarray) -> np.ndarray:
        """For each month, the day that is as far past it as the last day is past the last month."""
        last = self.last_day
        months = origins + last.asfreq("M").ordinal - origins[-1]
        ends = _first_days(months + 1) - 1
        if last.day == last.days_in_month:
            return ends
        return np.minimum(_first_days(months) + last.day - 1, ends)

    def halves_begun(self, month: int) -> int:
        """How many half months, from the start of `month`, have a price of their own."""
        last = self.last_day
        return max(2 * (last.asfreq("M").ordinal - month) + 1 + (last.day > _HALF_DAYS), 0)

    def half_months(self, months: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """The mean price in each half of `months`, so a row comes back twice as long.

        A row sees the days up to its place in `known`; that day's price stands for the later ones.
        """
        starts = _first_days(months)[..., None] + np.array([0, _HALF_DAYS])
        stops = np.stack([starts[..., 1], _first_days(months + 1)], axis=-1)
        days = starts[..., None] + np.arange(_HALF_DAYS + 1)
        inside = days < stops[..., None]
        if known is not None:
            days = np.minimum(days, known[:, None, None, None])
        padded = np.concatenate([[np.nan], self.prices, [np.nan]])
        prices = padded[np.clip(days - self.first + 1, 0, len(padded) - 1)]
        return prices.mean(axis=-1, where=inside).reshape(len(months), -1)


def _first_days(months: np.ndarray) -> np.ndarray:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(int)
