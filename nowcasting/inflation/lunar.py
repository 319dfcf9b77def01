"""Lunar New Year, which moves between January and February and takes prices with it."""

from functools import cache

import numpy as np

# Days from New Year's Day, the last left out: the shopping before it, and the holiday itself.
WINDOWS = ((-14, 0), (-1, 6))
_YEARS = range(1900, 2100)  # those that lunardate covers


def new_year_shares(months: np.ndarray) -> np.ndarray:
    """For month ordinals, the share of each window that falls in the month: one column a window."""
    shares = np.zeros((len(months), len(WINDOWS)))
    for place in np.flatnonzero(months % 12 < 2):
        shares[place] = _shares(int(months[place]))
    return shares


@cache
def _shares(month: int) -> tuple[float, ...]:
    from lunardate import LunarDate

    year = 1970 + month // 12
    if year not in _YEARS:
        return (0.5,) * len(WINDOWS)
    day = np.datetime64(LunarDate(year, 1, 1).to_solar_date())
    months = ((day + np.arange(*window)).astype("datetime64[M]").astype(int) for window in WINDOWS)
    return tuple(float(np.mean(each == month)) for each in months)
