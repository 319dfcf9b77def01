"""Weeks, weekends and years, against pandas and plain counting."""

import numpy as np
import pandas as pd
import pytest

from alerts.rules import Rule, RuleState
from nowcasting.data.frames import published_from
from nowcasting.data.inputs import Input
from nowcasting.data.periods import (
    FREQUENCIES,
    frequency_of_forecast,
    on_calendar,
    period_at,
    shift,
    to_frequency,
)
from nowcasting.inflation.quotes import Quotes

WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
# Thanksgiving moves a Thursday, a week is missing, and then the weekday keeps changing.
RESTLESS = pd.to_datetime(["2024-11-14", "2024-11-21", "2024-11-27", "2024-12-05", "2024-12-20"])
RESTLESS = RESTLESS.append(pd.to_datetime(["2024-12-23", "2024-12-30", "2025-01-05"]))


def dated(days):
    return pd.Series(np.random.default_rng(0).uniform(1, 2, len(days)), days)


def stored(values, frequency):
    return values.set_axis(pd.PeriodIndex(values.index, freq=FREQUENCIES[frequency].code))


@pytest.mark.parametrize("frequency", ["weekly", "daily"])
@pytest.mark.parametrize("rule", ["D", *(f"W-{day}" for day in WEEKDAYS)])
def test_every_value_counts_in_its_month_and_year(rule, frequency):
    values = dated(pd.date_range("1968-12-20", "1972-01-12", freq=rule))
    own = stored(values, "daily" if rule == "D" else frequency)
    for slower, span in (("monthly", "MS"), ("quarterly", "QS"), ("annual", "YS")):
        expected = values.resample(span).mean().to_period().iloc[1:-1]
        pd.testing.assert_series_equal(to_frequency(own, slower), expected)


@pytest.mark.parametrize("frequency", ["weekly", "daily"])
@pytest.mark.parametrize("day", WEEKDAYS)
def test_a_month_is_whole_once_its_last_week_is_in_and_no_sooner(day, frequency):
    weeks = pd.date_range("2024-01-01", "2024-05-31", freq=f"W-{day}")
    for count in range(5, len(weeks)):
        months = to_frequency(stored(dated(weeks[:count]), frequency), "monthly").index
        assert list(months.month) == list(range(1, weeks[count].month))


def test_a_month_that_ends_on_a_weekend_waits_only_for_a_series_that_has_weekends():
    for rule, last in (("B", "2024-03"), ("D", "2024-02")):
        values = stored(dated(pd.date_range("2024-01-01", "2024-03-29", freq=rule)), "daily")
        assert str(to_frequency(values, "monthly").index[-1]) == last


def test_days_make_weeks_that_end_on_friday():
    values = dated(pd.date_range("2024-01-03", "2024-03-06"))
    expected = stored(values.resample("W-FRI").mean().iloc[1:-1], "weekly")
    pd.testing.assert_series_equal(to_frequency(stored(values, "daily"), "weekly"), expected)


def test_weeks_that_move_keep_their_days_and_a_row_each():
    values = stored(dated(RESTLESS), "weekly")
    rows = on_calendar(values)
    pd.testing.assert_series_equal(rows.dropna(), values)
    assert list(rows.index[rows.isna()].map(str)) == ["2024-12-12"]


def test_a_weekend_stands_only_for_a_friday_without_a_value():
    days = pd.to_datetime(["2024-03-01", "2024-03-02", "2024-03-09", "2024-03-10"])
    rows = on_calendar(stored(pd.Series([1.0, 2, 3, 4], days), "daily"))
    assert rows.dropna().rename(str).to_dict() == {"2024-03-01": 1, "2024-03-08": 4}


def test_a_weekly_price_holds_through_the_days_up_to_its_date():
    values = dated(pd.date_range("2024-01-01", periods=9, freq="W-MON"))
    quotes = Quotes.of(Input("fuel", stored(values, "weekly")))
    days = pd.date_range("2023-12-26", values.index[-1])
    assert str(quotes.last_day) == "2024-02-26"
    np.testing.assert_array_equal(quotes.prices, values.reindex(days).bfill())


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_a_stored_forecast_tells_its_frequency(frequency):
    for origin in (period_at(ordinal, frequency) for ordinal in range(40, 47)):
        for horizon in (1, 2, 5, 20):
            row = str(origin), str(shift(origin, horizon)), horizon
            assert frequency_of_forecast(*row) == frequency


@pytest.mark.parametrize(
    ("frequency", "first", "second", "fires"),
    [
        ("weekly", "2024-11-21", "2024-11-27", True),
        ("weekly", "2024-12-29", "2025-01-06", True),
        ("weekly", "2024-11-21", "2024-12-05", False),
        ("annual", "2023", "2024", True),
        ("annual", "2022", "2024", False),
    ],
)
def test_only_the_next_period_confirms_an_alert(frequency, first, second, fires):
    rule = Rule(monitor="m", model="m", variable="rate", above=1, confirm=2)
    state, _ = rule.step(RuleState(), 2, first, frequency=frequency)
    assert (rule.step(state, 2, second, frequency=frequency)[1] == "firing") == fires


@pytest.mark.parametrize(
    ("index", "frequency", "last"),
    [
        (pd.period_range(end="2024-03-06", periods=9, freq="W-WED"), "weekly", "2024-03-06"),
        (pd.date_range(end="2024-03-10", periods=9, freq="W"), "weekly", "2024-03-10"),
        (RESTLESS[:4], "weekly", "2024-12-05"),
        (pd.period_range("2023", "2024", freq="Y"), "annual", "2024"),
        (pd.period_range(end="2024-03", periods=9, freq="Y-MAR"), "annual", "2024"),
        (pd.date_range("2015", "2024", freq="YS"), "annual", "2024"),
        (pd.RangeIndex(2015, 2025), "annual", "2024"),
    ],
)
def test_pandas_weeks_and_years_are_read(index, frequency, last):
    published = published_from("x", dated(index))
    assert (published.frequency, str(published.to_series().index[-1])) == (frequency, last)
    np.testing.assert_array_equal(published.values, dated(index))
    again = published_from("x", published.to_series())
    np.testing.assert_array_equal(again.periods, published.periods)


def test_a_calendar_puts_periods_in_order_and_refuses_one_that_repeats():
    def placed(*months):
        index = pd.PeriodIndex.from_ordinals(months, freq="M")
        return on_calendar(pd.Series(months, index, float, "cpi"))

    assert placed(4, 2, 5).fillna(0).tolist() == [2, 0, 4, 5]
    with pytest.raises(ValueError, match="'cpi' has more than one value for 1970-05"):
        placed(2, 4, 4, 8)
