import json

import numpy as np
import pandas as pd
import pytest

from nowcasting.data.inputs import Input
from nowcasting.data.periods import period_index
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.inflation.bridge import Bridge
from nowcasting.inflation.ensemble import Ensemble
from nowcasting.inflation.quotes import Quotes
from nowcasting.inflation.seasonal import Seasonal
from nowcasting.inflation.thesis import MarkUp
from nowcasting.model import Task
from tests.support.inflation_data import us_vintages
from tests.support.oil_nowcasts import MONTHS, known_in, nowcasts, weekly_fuel

DAYS = pd.bdate_range("1995-01-02", "2020-06-30").to_period("D")
RANDOM = np.random.default_rng(3)


def monthly(daily):
    return daily.groupby(daily.index.asfreq("M")).mean()


def wandering(level, size):
    return level * np.exp(pd.Series(RANDOM.normal(0, size, len(DAYS)), DAYS).ewm(span=500).sum())


OIL, RATE = wandering(50, 0.015), wandering(30, 0.004)
DRIVEN = 0.06 * monthly(OIL).diff() + 10 * np.log(monthly(RATE)).diff()
CPI = 100 * np.exp((DRIVEN.fillna(0) + RANDOM.normal(0.05, 0.03, len(DRIVEN))).cumsum() / 100)


def known(oil=OIL, to="2020-04-30", origin="2020-03", **others):
    series = {"cpi": CPI[:origin], "oil": oil[:to], **others}
    return Snapshot("monthly", "cpi", {r: (Input(r, values),) for r, values in series.items()})


def fit(snapshot, horizons=(1, 2, 12), model=None):
    return Task(horizons, members=(Seasonal(), Bridge())).fitted(model or Bridge(), snapshot)


def means(snapshot, fitted=None):
    rows = (fitted or fit(snapshot)).apply(snapshot)
    return {row.horizon: row.value for row in rows if row.statistic == "mean"}


def rmse(fitted, horizon=1):
    return np.sqrt(np.nanmean(fitted.errors[horizon][-120:] ** 2))


def test_half_month_means_match_pandas_with_the_last_known_price_held():
    months, day = pd.period_range("2020-01", "2020-03", freq="M"), pd.Period("2020-02-19")
    path = OIL[:day].reindex(pd.period_range("2019-12-01", "2020-03-31")).ffill()["2020":]
    expected = path.groupby([path.index.month, path.index.day > 15]).mean()
    found = Quotes.of(Input("oil", OIL)).half_months(months.asi8[None], np.array([day.ordinal]))
    assert found[0] == pytest.approx(expected.to_numpy())


def test_each_new_day_moves_the_nowcast_with_the_price_and_needs_no_new_fit():
    fitted, days = fit(known(to="2020-03-31")), OIL["2020-03-31":"2020-04-30"].index
    path = np.array([means(known(to=day), fitted)[1] for day in days])
    assert (np.diff(path) != 0).all()
    assert (np.sign(np.diff(path)) == np.sign(np.diff(OIL[days]))).all()
    assert path[-1] == pytest.approx(means(known())[1])


def test_oil_in_the_second_month_moves_that_month_and_not_the_first():
    dearer = OIL.where(OIL.index < pd.Period("2020-05-01"), OIL + 10)
    before, after = means(known(to="2020-05-08")), means(known(dearer, "2020-05-08"))
    assert after[1] == pytest.approx(before[1])
    assert after[2] - before[2] == pytest.approx(0.6, abs=0.2)


def test_the_record_and_the_ensembles_weight_reflect_how_much_of_the_month_is_known():
    snapshots = [known(to=day) for day in ("2020-03-16", "2020-03-31", "2020-04-30")]
    errors = [rmse(fit(snapshot)) for snapshot in snapshots]
    assert errors[0] > errors[1] > 1.2 * errors[2]
    weights = [fit(s, model=Ensemble()).parameters["weights"]["1"]["bridge"] for s in snapshots]
    assert weights[2] > max(weights[0], 0.8)


def test_the_record_is_what_it_would_have_said_on_that_day_of_an_earlier_month():
    record = fit(known(to="2012-04-10", origin="2012-03")).estimate.record[1]
    then = means(known(to="2011-11-10", origin="2011-10"))[1]
    assert record[-6] == pytest.approx(then, abs=0.005)


def test_the_exchange_rate_helps_whichever_way_it_is_quoted():
    direct, inverse = (known(exchange_rate=x[:"2020-04-30"]) for x in (RATE, 1 / RATE))
    assert rmse(fit(direct)) < 0.7 * rmse(fit(known()))
    assert means(direct) == pytest.approx(means(inverse), abs=1e-3)
    with pytest.raises(FitError, match="exchange_rate"):
        fit(direct).apply(known())


def test_an_exchange_rate_with_no_history_changes_nothing():
    assert means(known(exchange_rate=RATE["2020-04-01":"2020-04-30"])) == pytest.approx(
        means(known())
    )


def test_monthly_oil_serves_too():
    snapshot = known(monthly(OIL), "2020-04")
    assert rmse(fit(snapshot)) < 0.7 * rmse(fit(snapshot, model=Seasonal()))
    assert means(snapshot) == pytest.approx(means(known()), abs=0.1)


@pytest.mark.parametrize("to", ["2020-04-20", "2020-04-30"])
def test_a_negative_price_is_listed_and_the_one_before_stands(to):
    negative, held = OIL.copy(), OIL.copy()
    negative["2020-04-20"], held["2020-04-20"] = -36.98, OIL["2020-04-17"]
    assert means(known(negative, to)) == pytest.approx(means(known(held, to)))
    diagnostics = json.loads(json.dumps(fit(known(negative, to)).diagnostics))
    assert diagnostics["not_positive"] == {"oil": ["2020-04-20"]}


def test_any_horizons_are_served_and_the_correction_leaves_the_rate_after_a_year():
    snapshot = known()
    found = means(snapshot, fit(snapshot, (12, 14)))
    assert found[12] == pytest.approx(means(snapshot)[12])
    assert found[14] == pytest.approx(means(snapshot, fit(snapshot, (14,), Seasonal()))[14])


@pytest.mark.parametrize(
    ("oil", "reason"),
    [(OIL["2019":], "more history"), (OIL[:"2019-06-28"], "up to date"), (-OIL, "no positive")],
)
def test_unusable_oil_is_refused_with_the_reason(oil, reason):
    with pytest.raises(FitError, match=reason):
        fit(known(oil))


def test_mark_up_takes_daily_oil_as_its_whole_months_even_with_a_negative_day():
    oil, costs = OIL.copy(), (CPI * monthly(wandering(1, 0.002)))[:"2020-04"]
    oil["2020-04-20"] = -36.98
    daily = known(oil, "2020-05-12", "2020-04", unit_labour_cost=costs)
    whole = known(monthly(oil), "2020-04", "2020-04", unit_labour_cost=costs)
    found, expected = (means(s, fit(s, model=MarkUp())) for s in (daily, whole))
    assert found == pytest.approx(expected)


# Pump prices follow oil and a margin of their own, and the index follows them.
PUMP = OIL + wandering(50, 0.015)
PUMPED = 100 * np.exp((0.06 * monthly(PUMP) + RANDOM.normal(0.1, 0.03, len(CPI)).cumsum()) / 100)


def mondays(to, start="1995"):
    days = PUMP[start:to][lambda prices: prices.index.day_of_week == 0]
    return days.set_axis(period_index(days.index.asi8, "weekly"))


def pumped(fuel=None, to="2020-04-30"):
    return known(to=to, cpi=PUMPED[:"2020-03"], **({} if fuel is None else {"fuel": fuel}))


def test_a_weekly_pump_price_holds_from_its_own_day():
    quotes = Quotes.of(Input("fuel", mondays("2020-04-30")), spot_weeks=True)
    held = 5 * PUMP["2020-03-30"] + 7 * PUMP["2020-04-06"] + 3 * PUMP["2020-04-13"]
    assert quotes.half_months(np.array([[pd.Period("2020-04").ordinal]]))[0, 0] == pytest.approx(
        held / 15
    )


@pytest.mark.parametrize(
    "fuel",
    [mondays("2020-04-30"), PUMP[:"2020-04-30"], monthly(PUMP)[:"2020-04"]],
    ids=["weekly", "daily", "monthly"],
)
def test_fuel_of_any_frequency_explains_what_oil_cannot(fuel):
    assert rmse(fit(pumped(fuel))) < 0.6 * rmse(fit(pumped()))


def test_one_fit_takes_up_each_later_week_of_fuel_as_a_new_fit_would():
    fitted, said = fit(pumped(mondays("2020-03-31"), "2020-03-31")), []
    for day in ("2020-03-31", "2020-04-06", "2020-04-13", "2020-04-27", "2020-05-11"):
        snapshot = pumped(mondays(day), "2020-03-31")
        said.append(means(snapshot, fitted))
        assert said[-1] == pytest.approx(means(snapshot), abs=0.002)
    assert len({each[2] for each in said}) == len(said)


def test_oil_keeps_its_weight_where_fuel_has_not_reached_the_month():
    assert rmse(fit(pumped(monthly(PUMP)[:"2020-02"]))) < 1.05 * rmse(fit(pumped()))


@pytest.mark.parametrize(
    ("fuel", "reason"),
    [(mondays("2020-04-30", "2018"), "at least 48"), (mondays("2019-06-30"), "ends in 2019-06-24")],
)
def test_fuel_that_is_short_or_has_stopped_is_left_out_with_the_reason(fuel, reason):
    snapshot = pumped(fuel)
    assert means(snapshot) == means(pumped())
    assert reason in Bridge().left_out(fit(snapshot), snapshot)["fuel"]


@pytest.mark.reference
@pytest.mark.parametrize("roles", [("oil", "fuel"), ("fuel",)])
def test_with_fuel_the_error_on_us_first_prints_is_at_most_016_even_if_fitted_yearly(
    reference, roles
):
    vintages, fuel, errors = us_vintages(reference), weekly_fuel(reference), []
    for month in MONTHS:
        snapshot, printed = known_in(month, 31, vintages, fuel).only(roles), vintages[month]
        if month.month == 1:
            fitted = fit(snapshot, (1,))
        errors.append(means(snapshot, fitted)[1] - 100 * (printed[month] / printed[month - 12] - 1))
    assert np.sqrt(np.mean(np.square(errors))) <= 0.16


@pytest.mark.slow
@pytest.mark.reference
def test_at_month_end_it_has_at_most_055_of_the_no_change_error_on_us_first_prints(reference):
    table = nowcasts(us_vintages(reference), {"month end": 31}, ("bridge", "random-walk"))
    errors = np.sqrt(table.groupby("model")["square"].mean())
    assert errors["bridge"] <= 0.55 * errors["random-walk"]
