"""Calendar periods. A series is a pandas Series of floats on a PeriodIndex."""

from typing import Literal

import numpy as np
import pandas as pd

Frequency = Literal["daily", "monthly", "quarterly"]

PANDAS_CODE: dict[Frequency, str] = {"daily": "D", "monthly": "M", "quarterly": "Q"}
PERIODS_PER_YEAR: dict[Frequency, int] = {"daily": 261, "monthly": 12, "quarterly": 4}

_FREQUENCY_OF_CODE = {code: frequency for frequency, code in PANDAS_CODE.items()}


def frequency_of(periods: pd.Period | pd.PeriodIndex) -> Frequency:
    return _FREQUENCY_OF_CODE[periods.freqstr[0]]


def period_index(ordinals: np.ndarray, frequency: Frequency) -> pd.PeriodIndex:
    """Ordinals count days, months or quarters from the start of 1970, as pandas does."""
    return pd.PeriodIndex.from_ordinals(ordinals, freq=PANDAS_CODE[frequency])


def period_at(ordinal: int, frequency: Frequency) -> pd.Period:
    return pd.Period(ordinal=int(ordinal), freq=PANDAS_CODE[frequency])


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
    if PERIODS_PER_YEAR[frequency_of(values.index)] <= PERIODS_PER_YEAR[frequency]:
        return values
    code = PANDAS_CODE[frequency]
    means = values.groupby(values.index.asfreq(code)).mean()
    if values.empty:
        return means
    # A year's first trading day can be as late as the 4th; that month is still whole.
    slack = 4 if frequency_of(values.index) == "daily" else 1
    whole = (means.index > (values.index[0] - slack).asfreq(code)) & (
        means.index < shift(values.index[-1], 1).asfreq(code)
    )
    return on_calendar(means[whole])
