"""Calendar periods. A series is a pandas Series of floats on a PeriodIndex."""

from functools import cache
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from pydantic import AfterValidator


class Pace(NamedTuple):
    """All that nowcastd knows of a frequency."""

    code: str  # pandas' own
    per_year: int
    step: str  # what one step ahead is called
    cautious_lag_days: int  # later than nearly any publisher, or a replay would see the future
    grace_days: int  # how late a release may be, beyond its lag, before its series is stale
    alert_history_days: int  # of the past issues in an alert
    chart_periods: int  # of the outcomes that lead into a forecast
    slower_step: int  # rows that are never closer than this belong to a slower series


FREQUENCIES = {
    "daily": Pace("D", 261, "weekday", 7, 10, 120, 65, 28),
    # A week is numbered and printed as its last day, so that it can end on any weekday.
    "weekly": Pace("7D", 52, "week", 14, 14, 365, 52, 25),
    "monthly": Pace("M", 12, "month", 60, 31, 3 * 365, 36, 3),
    "quarterly": Pace("Q", 4, "quarter", 135, 62, 8 * 365, 16, 4),
    "annual": Pace("Y", 1, "year", 365, 120, 20 * 365, 15, 10**4),
}


def _is_defined(frequency: str) -> str:
    if frequency not in FREQUENCIES:
        raise ValueError(f"unknown frequency '{frequency}'; known: {', '.join(FREQUENCIES)}")
    return frequency


Frequency = Annotated[str, AfterValidator(_is_defined)]


def frequency_of(periods: pd.Period | pd.PeriodIndex) -> Frequency:
    return _frequency_of_code(periods.freqstr)


@cache
def _frequency_of_code(code: str) -> Frequency:
    names = {pace.code: name for name, pace in FREQUENCIES.items()}
    return names.get(code) or names[code.partition("-")[0]]


def period_index(ordinals: np.ndarray, frequency: Frequency) -> pd.PeriodIndex:
    """Ordinals count days, months or quarters from the start of 1970, as pandas does."""
    return pd.PeriodIndex.from_ordinals(ordinals, freq=FREQUENCIES[frequency].code)


def period_at(ordinal: int, frequency: Frequency) -> pd.Period:
    return pd.Period(ordinal=int(ordinal), freq=FREQUENCIES[frequency].code)


def period_named(text: str) -> pd.Period:
    """The inverse of `str`, which pandas lacks for a week that ends on any day but Sunday."""
    _, _, last_day = text.partition("/")
    week = f"W-{pd.Timestamp(last_day).day_name()[:3].upper()}" if last_day else None
    return pd.Period(last_day or text, week)


def shift(origin: pd.Period, horizon: int) -> pd.Period:
    """The period `horizon` steps on. Daily steps are weekdays, whether or not markets open."""
    if frequency_of(origin) != "daily" or horizon == 0:
        return origin + horizon
    day = np.busday_offset(np.datetime64(origin.ordinal, "D"), horizon, roll="backward")
    return period_at(day.astype(int), "daily")


def steps_of(ordinals: np.ndarray, frequency: Frequency) -> np.ndarray:
    """Numbers periods so that neighbours differ by one: Friday and Monday, if they are days."""
    if frequency != "daily":
        return ordinals
    return np.busday_count(np.datetime64(0, "D"), ordinals.astype("datetime64[D]"))


def step_number(period: pd.Period) -> int:
    """Steps from the start of 1970, so that the difference of two is a horizon."""
    return int(steps_of(np.array(period.ordinal), frequency_of(period)))


def on_calendar(values: pd.Series) -> pd.Series:
    """One row a period from the first value to the last, so that a row lag is a calendar lag.

    Gaps are NaN. A daily series has one row a weekday.
    """
    frequency = frequency_of(values.index)
    known = values.dropna()
    if frequency == "daily":
        known = known[known.index.day_of_week < 5]
    if known.empty:
        return known
    index = period_index(np.arange(known.index[0].ordinal, known.index[-1].ordinal + 1), frequency)
    return known.reindex(index[index.day_of_week < 5] if frequency == "daily" else index)


def to_frequency(values: pd.Series, frequency: Frequency) -> pd.Series:
    """Average into longer periods, leaving out an unfinished one at either end.

    A series that is already as slow as `frequency`, or slower, keeps its own periods.
    """
    values = on_calendar(values)
    if FREQUENCIES[frequency_of(values.index)].per_year <= FREQUENCIES[frequency].per_year:
        return values
    code = FREQUENCIES[frequency].code
    means = values.groupby(values.index.asfreq(code)).mean()
    if values.empty:
        return means
    # A year's first trading day can be as late as the 4th; that month is still whole.
    slack = 4 if frequency_of(values.index) == "daily" else 1
    whole = (means.index > (values.index[0] - slack).asfreq(code)) & (
        means.index < shift(values.index[-1], 1).asfreq(code)
    )
    return on_calendar(means[whole])
