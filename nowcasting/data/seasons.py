"""Telling whether a series is seasonally adjusted, and adjusting one that is not.

Seasons are means whose weights halve every three years, with weekdays and Lunar New Year where they
are significant. Easter, Chuseok and other moving holidays stay in. It needs 37 months or 13
quarters, and refuses growth on the year before.
"""

from dataclasses import dataclass

import numpy as np

from nowcasting.data.lunar import FORTNIGHT, new_year_shares
from nowcasting.data.outliers import UsualRange

_TESTED_YEARS, FEWEST_YEARS = 12, 3
# Adjusted series often keep a faint pattern, as US GDP does. It must also be a large one.
_SIGNIFICANCE, _LEAST_SHARE = 1e-3, 0.3
_HALF_LIFE_YEARS = 3.0
_CALENDAR_T = 3.0


def is_seasonal(months: np.ndarray, values: np.ndarray) -> bool:
    """By Kruskal and Wallis's test, whose ranks a year such as 2020 cannot sway."""
    from scipy.special import chdtrc

    known = ~np.isnan(values)
    if not known.any():
        return False
    known &= months > months[known][-1] - 12 * _TESTED_YEARS
    _, season, counts = np.unique(months[known] % 12, return_inverse=True, return_counts=True)
    _, place, ties = np.unique(values[known].round(9), return_inverse=True, return_counts=True)
    if len(counts) < 2 or len(ties) < 2 or np.median(counts) < FEWEST_YEARS:
        return False
    ranks = (ties.cumsum() - ties / 2)[place]
    ranks -= ranks.mean()
    share = (np.bincount(season, ranks) ** 2 / counts).sum() / (ranks @ ranks)
    chance = chdtrc(len(counts) - 1, share * (len(ranks) - 1))
    # A few years cannot reach that significance, however plain their pattern.
    return bool(share > _LEAST_SHARE and chance < _SIGNIFICANCE) or bool(share > 0.8)


@dataclass(frozen=True, eq=False)
class Seasons:
    """A pattern that drifts from year to year. Later years keep the last one's."""

    first_year: int
    pattern: np.ndarray  # by year, then month
    calendar: np.ndarray  # the coefficients of `_calendar`
    differenced: bool
    new_year: range | None  # the days from Lunar New Year's that count, if it is kept

    @classmethod
    def of(
        cls,
        months: np.ndarray,
        values: np.ndarray,
        differenced: bool,
        new_year: range | None = FORTNIGHT,
    ) -> "Seasons":
        known = ~np.isnan(values)
        months, values = months[known], values[known]
        seen, season = np.unique(months % 12, return_inverse=True)
        dummies = np.eye(len(seen))[season]
        terms, calendar = _calendar(months, differenced, new_year), np.zeros(2)
        if len(seen) == 12:
            calendar = _clear_effects(values, dummies, terms)
        values = values - terms @ calendar
        medians = np.array([np.median(values[season == each]) for each in range(len(seen))])
        rest = values - medians[season]
        rest = UsualRange.of(rest).mask(rest)
        years = np.arange(months[0] // 12, months[-1] // 12 + 1)
        near = 0.5 ** (np.abs(years[:, None] - months // 12) / _HALF_LIFE_YEARS) * ~np.isnan(rest)
        means = medians + (near * np.nan_to_num(rest)) @ dummies / (near @ dummies + 1e-300)
        pattern = np.zeros((len(years), 12))
        pattern[:, seen] = means - means.mean(axis=1, keepdims=True)
        return cls(int(years[0]), pattern, calendar, differenced, new_year)

    def at(self, months: np.ndarray) -> np.ndarray:
        years = np.clip(months // 12 - self.first_year, 0, len(self.pattern) - 1)
        return np.asarray(self.pattern[years, months % 12] + self._moving(months, self.differenced))

    def in_levels(self, months: np.ndarray) -> np.ndarray:
        """Of a pattern of changes: what it adds up to, which is about nothing over any year."""
        sums = self.pattern.cumsum(axis=1)
        years = np.clip(months // 12 - self.first_year, 0, len(sums) - 1)
        midyears = 12 * (self.first_year + np.arange(len(sums))) + 5.5
        # Interpolated, as a step between two years' means would pass for growth in January.
        usual = np.interp(months, midyears, sums.mean(axis=1))
        return np.asarray(sums[years, months % 12] - usual + self._moving(months, False))

    def _moving(self, months: np.ndarray, differenced: bool) -> np.ndarray | float:
        if not self.calendar.any():
            return 0
        return np.asarray(_calendar(months, differenced, self.new_year) @ self.calendar)


def _calendar(months: np.ndarray, differenced: bool, new_year: range | None) -> np.ndarray:
    """Lunar New Year and the number of weekdays, each less what is usual over a year."""

    def terms(at: np.ndarray) -> np.ndarray:
        first, after = (
            each.astype("datetime64[M]").astype("datetime64[D]") for each in (at, at + 1)
        )
        shares = new_year_shares(at, new_year) - 1 / 12 if new_year else np.zeros(len(at))
        return np.column_stack([shares, np.busday_count(first, after) - 21.74])

    return terms(months) - terms(months - 1) if differenced else terms(months)


def _clear_effects(values: np.ndarray, dummies: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """The coefficients of `terms` beside fixed seasons, or zero where they are in doubt."""
    design = np.column_stack([terms, dummies])
    inverse = np.linalg.pinv(design)
    found = inverse @ values
    variance = ((values - design @ found) ** 2).sum() / max(len(values) - design.shape[1], 1)
    is_clear = found**2 > _CALENDAR_T**2 * variance * (inverse**2).sum(axis=1)
    return np.asarray(found * is_clear)[: terms.shape[1]] * terms.any(axis=0)
