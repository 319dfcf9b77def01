"""Calendar periods. A series is a pandas Series of floats on a PeriodIndex."""

from collections.abc import Container
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from pydantic import AfterValidator

_EPOCH = date(1970, 1, 1)  # a Thursday
_WEEK, _THURSDAY, _FRIDAY = 7, 3, 4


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
    days: int = 0  # in a period that is numbered by its last day; 0 for the calendar's own


FREQUENCIES = {
    "daily": Pace("D", 261, "weekday", 7, 10, 120, 65, 28, days=1),
    # A week is numbered and printed as its last day, so that it can end on any weekday.
    "weekly": Pace("7D", 52, "week", 14, 14, 365, 52, 25, days=_WEEK),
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
    """Ordinals count days, months, quarters or years from the start of 1970, as pandas does."""
    return pd.PeriodIndex.from_ordinals(ordinals, freq=FREQUENCIES[frequency].code)


@lru_cache(maxsize=1024)  # pandas parses the frequency for each period that it makes
def period_at(ordinal: int, frequency: Frequency) -> pd.Period:
    return pd.Period(ordinal=int(ordinal), freq=FREQUENCIES[frequency].code)


@lru_cache(maxsize=1024)
def period_named(text: str, frequency: Frequency | None = None) -> pd.Period:
    """The inverse of `str`. A week prints as a day does, so only `frequency` tells them apart."""
    _, _, last = text.partition("/")
    week = f"W-{pd.Timestamp(last).day_name()[:3].upper()}" if last else None
    period = pd.Period(last or text, week)
    if frequency and FREQUENCIES[frequency].days and period.freqstr == "D":
        return period_at(period.ordinal, frequency)
    return period


@lru_cache(maxsize=4096)  # a forecast has many rows
def frequency_of_forecast(origin: str, period: str, horizon: int) -> Frequency:
    """Of a stored row, which may be older than its monitor's present frequency."""
    start, end = period_named(origin), period_named(period)
    if frequency_of(end) == "daily" and horizon > 0:
        is_weekly = end.ordinal - start.ordinal >= _WEEK * horizon - _WEEK // 2
        return "weekly" if is_weekly else "daily"
    return frequency_of(end)


def first_days(periods: pd.PeriodIndex) -> np.ndarray:
    """In days from 1970. Use this and `last_days`: to pandas, a week starts on its label."""
    if days := FREQUENCIES[frequency_of(periods)].days:
        return np.asarray(periods.asi8 - (days - 1))
    return np.asarray(periods.asfreq("D", how="start").asi8)


def last_days(periods: pd.PeriodIndex) -> np.ndarray:
    if FREQUENCIES[frequency_of(periods)].days:
        return np.asarray(periods.asi8)
    return np.asarray(periods.asfreq("D", how="end").asi8)


def first_day(period: pd.Period) -> date:
    return _EPOCH + timedelta(days=int(first_days(pd.PeriodIndex([period]))[0]))


def last_day(period: pd.Period) -> date:
    is_a_day = FREQUENCIES[frequency_of(period)].days
    return _EPOCH + timedelta(days=(period if is_a_day else period.asfreq("D", "end")).ordinal)


def periods_holding(days: np.ndarray, frequency: Frequency) -> pd.PeriodIndex:
    """The period of each day from 1970. Such weeks end on Friday, as a market's are whole then."""
    if frequency == "weekly":
        return period_index(days + (_FRIDAY - _weekdays(days)) % _WEEK, frequency)
    return period_index(days, "daily").asfreq(FREQUENCIES[frequency].code)


def shift(origin: pd.Period, horizon: int) -> pd.Period:
    """The period `horizon` steps on. Daily steps are weekdays, whether or not markets open."""
    if frequency_of(origin) != "daily" or horizon == 0:
        return origin + horizon
    day = np.busday_offset(np.datetime64(origin.ordinal, "D"), horizon, roll="backward")
    return period_at(day.astype(int), "daily")


@lru_cache(maxsize=256)  # hundreds of series and forecasts end in the same few periods
def end_of_next(period: pd.Period) -> date:
    return last_day(shift(period, 1))


def steps_of(ordinals: np.ndarray, frequency: Frequency) -> np.ndarray:
    """Numbers periods so that neighbours differ by one: Friday and Monday, if they are days.

    Weeks are counted from each to the next, so a holiday or a new weekday never joins two.
    """
    if frequency == "daily":
        return np.busday_count(np.datetime64(0, "D"), ordinals.astype("datetime64[D]"))
    if frequency != "weekly":
        return ordinals
    days = ordinals.ravel()
    gaps = np.diff(days, prepend=days[:1])
    weeks = np.sign(gaps) * np.maximum(np.rint(np.abs(gaps) / _WEEK).astype(np.int64), 1)
    return np.reshape((days[:1] + _THURSDAY) // _WEEK + np.cumsum(weeks), ordinals.shape)


def step_number(period: pd.Period) -> int:
    """Steps from the start of 1970. For a horizon, use `steps_between`."""
    return int(steps_of(np.array(period.ordinal), frequency_of(period)))


def steps_between(earlier: pd.Period, later: pd.Period) -> int:
    first, last = steps_of(np.array([earlier.ordinal, later.ordinal]), frequency_of(later))
    return int(last - first)


def same_period(ordinal: int, known: Container[int], frequency: Frequency) -> int:
    """Its ordinal among `known`, where a holiday may have moved a week's last day."""
    reach = FREQUENCIES[frequency].days // 2
    moves = sorted(range(-reach, reach + 1), key=abs)
    return next((ordinal + move for move in moves if ordinal + move in known), ordinal)


def can_relabel(ordinals: np.ndarray, old: Frequency, new: Frequency) -> bool:
    """Whether ascending ordinals stand for periods of `new` too, as days a week apart do."""
    before, after = FREQUENCIES[old].days, FREQUENCIES[new].days
    if not before or not after:
        return old == new
    return len(ordinals) < 2 or bool(np.median(np.diff(ordinals)) > after // 2)


def on_calendar(values: pd.Series) -> pd.Series:
    """One row a period from the first value to the last, so that a row lag is a calendar lag.

    Gaps are NaN. A daily series has one row a weekday, and a weekend's last value stands for a
    Friday that has none. Each week keeps its own last day.
    """
    frequency = frequency_of(values.index)
    known = values.dropna() if values.hasnans else values
    if known.empty or (not FREQUENCIES[frequency].days and (np.diff(known.index.asi8) == 1).all()):
        return known
    if (np.diff(known.index.asi8) <= 0).any():
        if known.index.has_duplicates:
            repeated = known.index[known.index.duplicated()][0]
            raise ValueError(f"'{values.name}' has more than one value for {repeated}")
        known = known.sort_index()
    if frequency == "daily":
        known = _on_weekdays(known)
    ordinals = known.index.asi8
    if frequency == "weekly":
        steps = steps_of(ordinals, frequency)
        every = np.arange(steps[0], steps[-1] + 1)
        latest = np.searchsorted(steps, every, "right") - 1
        calendar = ordinals[latest] + _WEEK * (every - steps[latest])
    else:
        calendar = np.arange(ordinals[0], ordinals[-1] + 1)
    if frequency == "daily":
        calendar = calendar[_weekdays(calendar) <= _FRIDAY]
    placed = np.full(len(calendar), np.nan)
    placed[np.searchsorted(calendar, ordinals)] = known.to_numpy()
    return pd.Series(placed, period_index(calendar, frequency), name=known.name)


def to_frequency(values: pd.Series, frequency: Frequency) -> pd.Series:
    """Average into longer periods, leaving out an unfinished one at either end.

    Every value counts, in the period that holds its last day. A series that is already as slow as
    `frequency`, or slower, keeps its own periods.
    """
    own = frequency_of(values.index)
    if FREQUENCIES[own].per_year <= FREQUENCIES[frequency].per_year:
        return on_calendar(values)
    known = values.dropna()
    means = known.groupby(periods_holding(last_days(known.index), frequency)).mean()
    if known.empty:
        return means
    before, after = periods_holding(_days_beyond(known.index), frequency).asi8
    return on_calendar(means[(means.index.asi8 > before) & (means.index.asi8 < after)])


def _days_beyond(periods: pd.PeriodIndex) -> np.ndarray:
    """The last days of the periods that would come before and after these."""
    if frequency_of(periods) != "daily":
        return last_days(pd.PeriodIndex([periods[0] - 1, periods[-1] + 1]))
    days = periods.asi8
    if len(days) > 1 and np.median(np.diff(days)) == _WEEK:  # weeks that are stored as days
        return _days_beyond(period_index(days, "weekly"))
    has_weekends = (_weekdays(days[days > days[-1] - _WEEK]) > _FRIDAY).any()
    # A year's first trading day can be as late as the 4th; that month is still whole.
    return np.array([days[0] - 4, days[-1] + 1 if has_weekends else shift(periods[-1], 1).ordinal])


def _on_weekdays(known: pd.Series) -> pd.Series:
    days = known.index.asi8
    past_friday = np.maximum(_weekdays(days) - _FRIDAY, 0)
    if not past_friday.any():
        return known
    moved = known.set_axis(period_index(days - past_friday, "daily"))
    moved = moved[(past_friday == 0) | ~np.isin(days - past_friday, days)]
    return moved[~moved.index.duplicated(keep="last")]


def _weekdays(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days + _THURSDAY) % _WEEK
