"""Lunar New Year, which moves between January and February and takes prices and output with it."""

from functools import cache

import numpy as np

from nowcasting.data.economies import WITH_EURO_AREA

FORTNIGHT = range(-7, 7)  # from New Year's Day: a week of shopping, then the holiday
DAYS_OFF = range(-1, 6)  # the week from its eve, when factories and offices close
_YEARS = range(1900, 2100)  # those that lunardate covers
_PUBLIC_HOLIDAY_IN = ("cn", "hk", "id", "kr", "mo", "my", "ph", "sg", "tw", "vn")


def may_keep_new_year(economy: str | None) -> bool:
    """Of an economy that is not named, or not known, only the data can tell."""
    code = (economy or "").lower()
    return code in _PUBLIC_HOLIDAY_IN or code not in WITH_EURO_AREA


def new_year_shares(months: np.ndarray, days: range = FORTNIGHT) -> np.ndarray:
    """For month ordinals, the share of those days from New Year's that falls in the month."""
    shares = np.zeros(len(months))
    winter = months % 12 < 2
    shares[winter] = [_share(month, days) for month in months[winter].tolist()]
    return shares


@cache
def _share(month: int, days: range) -> float:
    from lunardate import LunarDate

    year = 1970 + month // 12
    if year not in _YEARS:
        return 0.5
    dates = np.datetime64(LunarDate(year, 1, 1).to_solar_date()) + np.array(days)
    return float(np.mean(dates.astype("datetime64[M]").astype(int) == month))
