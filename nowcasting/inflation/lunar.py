"""Lunar New Year, which moves between January and February and takes prices with it."""

from functools import cache

import numpy as np

_DAYS = np.arange(-7, 7)  # from New Year's Day: a week of shopping, then the holiday
_YEARS = range(1900, 2100)  # those that lunardate covers


def new_year_shares(months: np.ndarray) -> np.ndarray:
    """For month ordinals, the share of the New Year fortnight that falls in the month."""
    shares = np.zeros(len(months))
    winter = months % 12 < 2
    shares[winter] = [_share(month) for month in months[winter].tolist()]
    return shares


@cache
def _share(month: int) -> float:
    from lunardate import LunarDate

    year = 1970 + month // 12
    if year not in _YEARS:
        return 0.5
    days = np.datetime64(LunarDate(year, 1, 1).to_solar_date()) + _DAYS
    return float(np.mean(days.astype("datetime64[M]").astype(int) == month))
