import json

import numpy as np
import pandas as pd
import pytest

from nowcasting.data.lunar import new_year_shares
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged
from nowcasting.inflation.base import Estimate, InflationModel
from nowcasting.inflation.box_jenkins import Ar
from nowcasting.inflation.ensemble import Ensemble
from nowcasting.inflation.intervals import quantile_offsets
from nowcasting.inflation.kind import inflation_outcomes
from nowcasting.inflation.naive import AtkesonOhanian, RandomWalk
from nowcasting.inflation.seasonal import Seasonal
from nowcasting.inflation.target import Inflation
from nowcasting.model import Task
from nowcasting.pooling.points import record_weights
from tests.support.inflation_data import snapshot_of, taiwan_cpi, us_vintages

MEMBERS = (RandomWalk(), AtkesonOhanian(), Seasonal())
ALL = pytest.mark.parametrize("model", [*MEMBERS, Ensemble()], ids=lambda model: model.name)
MONTHS = pd.period_range("1996-01", "2027-12", freq="M")


def prices(noise=0.1, seasons=1.0, new_year=0.0):
    changes = 0.2 + noise * np.random.default_rng(1).standard_normal(len(MONTHS))
    calendar = seasons * np.sin(MONTHS.month.to_numpy() * np.pi / 6)
    holiday = new_year * new_year_shares(MONTHS.asi8)
    return pd.Series(100 * np.exp((changes.cumsum() + calendar + holiday) / 100), MONTHS)


def yearly(cpi, year=12):
    return 100 * (cpi / cpi.shift(year) - 1)


def fit(model, cpi, frequency="monthly", horizons=(1, 3, 12), economy=None, members=MEMBERS):
    snapshot = snapshot_of(cpi, economy, frequency)
    fitted = Task(horizons, members=members).fitted(model, snapshot)
    return fitted, means(fitted, snapshot)


def means(fitted, snapshot):
    return {row.horizon: row.value for row in fitted.apply(snapshot) if row.statistic == "mean"}


def test_the_benchmarks_are_the_last_rate_and_the_mean_of_the_last_year():
    rates = yearly(prices())
    assert fit(RandomWalk(), prices())[1][12] == pytest.approx(rates.iloc[-1])
    assert fit(AtkesonOhanian(), prices())[1][1] == pytest.approx(rates.iloc[-12:].mean())


@ALL
def test_forecasts_do_not_depend_on_the_base_and_are_stored_as_json(model):
    fitted, points = fit(model, prices())
    assert fit(model, prices() * 37)[1] == pytest.approx(points, abs=1e-6)
    json.dumps([fitted.parameters, fitted.diagnostics], allow_nan=False)


@ALL
@pytest.mark.parametrize("origin", ["2025-11", "2026-09", "2026-10", "2026-11"])
def test_forecasts_carry_on_across_a_missing_month_and_when_it_is_the_base(model, origin):
    whole = prices(noise=0.02)[:origin]
    fitted, points = fit(model, whole.drop(pd.Period("2025-10")))
    assert points == pytest.approx(fit(model, whole)[1], abs=0.05)
    assert fitted.diagnostics["filled"] == ["2025-10"]


@pytest.mark.parametrize(
    ("frequency", "lost"),
    [("monthly", ["2025-10", "2026-10"]), ("quarterly", ["2025Q4", "2026Q4"])],
)
def test_a_filled_period_is_never_an_outcome(frequency, lost):
    whole, gapped = (
        inflation_outcomes(snapshot_of(cpi, "us", frequency), "inflation", 1)
        for cpi in (prices(), prices().drop(pd.Period("2025-10")))
    )
    assert list(map(str, whole.index.difference(gapped.index))) == lost
    assert gapped.to_numpy() == pytest.approx(whole[gapped.index].to_numpy())


def test_seasonal_knows_the_base_effect_of_a_tax_rise():
    cpi = prices(noise=0.02)
    cpi["2026-04":] *= 1.03
    assert fit(Seasonal(), cpi[:"2027-03"])[1][1] == pytest.approx(yearly(cpi)["2027-04"], abs=0.2)


def test_new_year_falls_in_the_months_of_the_almanac():
    months = pd.PeriodIndex(["2023-01", "2024-01", "2024-02", "2025-01", "2025-03"], freq="M")
    # 22 January 2023, 10 February 2024 and 29 January 2025.
    assert new_year_shares(months.asi8) == pytest.approx([1, 0, 1, 10 / 14, 0])


@pytest.mark.parametrize(
    ("economy", "seasons", "new_year", "expected"),
    [
        (None, 1, 1, (True, True)),
        (None, 1, 0, (True, False)),
        (None, 0, 0, (False, False)),
        ("tw", 1, 0, (True, True)),
        ("us", 1, 1, (True, False)),
    ],
)
def test_seasonal_keeps_the_calendar_terms_that_apply(economy, seasons, new_year, expected):
    found = fit(Seasonal(), prices(0.1, seasons, new_year), economy=economy)[0].diagnostics
    assert (found["seasons"], found["new_year"]) == expected


@pytest.mark.parametrize(("frequency", "back"), [("monthly", 24), ("quarterly", 8)])
def test_the_seasonal_record_is_what_it_would_have_forecast_then(frequency, back):
    cpi = prices(new_year=1)[:"2027-10"]
    record = fit(Seasonal(), cpi, frequency, (1, 4), "tw")[0].estimate.record
    then = fit(Seasonal(), cpi[:"2025-10"], frequency, (1, 4), "tw")[1]
    assert {h: past[-1 - back] for h, past in record.items()} == pytest.approx(then)


def test_each_known_month_of_the_quarter_narrows_the_forecast():
    fits = [fit(Seasonal(), prices()[: f"2027-{m:02}"], "quarterly", (1,)) for m in (9, 10, 11)]
    assert [fitted.diagnostics["months_known"] for fitted, _ in fits] == [0, 1, 2]
    assert np.all(np.diff([fitted.offsets[1][-1] for fitted, _ in fits]) < 0)
    quarters = prices().groupby(MONTHS.asfreq("Q")).mean()
    assert fits[-1][1][1] == pytest.approx(yearly(quarters, 4)["2027Q4"], abs=0.1)


@ALL
def test_a_quarterly_index_serves_a_quarterly_monitor_only(model):
    quarters = prices(noise=0.01).groupby(MONTHS.asfreq("Q")).mean()
    point = fit(model, quarters.iloc[:-1], "quarterly", (1,))[1][1]
    assert point == pytest.approx(yearly(quarters, 4).iloc[-1], abs=0.1)
    with pytest.raises(FitError, match="make the monitor quarterly"):
        fit(model, quarters)


@ALL
def test_any_short_history_gives_a_forecast_or_says_what_to_do(model):
    for months in range(1, 75, 2):
        try:
            assert fit(model, prices().iloc[:months])[1][1] == pytest.approx(2.4, abs=2)
        except FitError as error:
            assert months < 60
            assert "import more" in str(error)


@ALL
def test_a_constant_index_gives_no_inflation(model):
    assert fit(model, prices() * 0 + 100)[1][12] == pytest.approx(0, abs=1e-6)


def test_old_parameters_forecast_from_a_later_origin():
    cpi = prices()
    cpi["2027-12"] *= 1.02
    fitted, before = fit(Ensemble(), cpi[:"2027-11"])
    assert means(fitted, snapshot_of(cpi, None))[1] > before[1] + 1.5


def test_intervals_cover_ninety_percent_of_independent_errors():
    errors = np.random.default_rng(2).standard_t(6, 2500)
    bands = np.array([quantile_offsets(errors[t - 240 : t], 1, 12) for t in range(240, 2500)])
    inside = (bands[:, 0] < errors[240:]) & (errors[240:] < bands[:, -1])
    assert inside.mean() == pytest.approx(0.9, abs=0.02)


def test_weights_are_inverse_variances_and_a_duplicate_gains_nothing():
    first, second = np.tile([1.0, -1, 1, -1], 60), np.tile([2.0, 2, -2, -2], 60)
    weights = record_weights(np.column_stack([first, *[second] * 5]), 1, 12, 0.001)
    assert (weights[0], weights[1:].sum()) == pytest.approx((0.8, 0.2), abs=0.01)


class Specialist(InflationModel):
    name = "specialist"

    def estimate(self, snapshot, target, task):
        record = lagged(target.rate, -1) + 0.001
        record[:-100] = np.nan
        return Estimate(lambda *_: {1: 7.0}, {1: record})


class Broken(InflationModel):
    name = "broken"

    def estimate(self, snapshot, target, task):
        raise ZeroDivisionError("a bug")


def test_the_ensemble_follows_a_specialist_at_its_horizon_and_survives_a_broken_member():
    fitted, points = fit(Ensemble(), prices(), members=(*MEMBERS, Specialist(), Broken()))
    assert points[1] == pytest.approx(7, abs=0.05)
    assert points[3] == pytest.approx(fit(Ensemble(), prices())[1][3])
    assert fitted.diagnostics["dropped"] == {"broken": "ZeroDivisionError: a bug"}


@pytest.mark.reference
def test_the_random_walk_scores_as_in_chang_2011(reference):
    cpi = taiwan_cpi(reference)
    months = pd.period_range("2008-01", "2010-12", freq="M")
    points = [fit(RandomWalk(), cpi[: month - 1], horizons=(1,))[1][1] for month in months]
    assert np.sqrt(((yearly(cpi)[months] - points) ** 2).mean()) == pytest.approx(1.028, abs=5e-4)


@pytest.mark.reference
def test_the_us_rate_after_the_missing_october_has_the_right_base(reference):
    cpi = us_vintages(reference)[pd.Period("2025-12")]
    target = Inflation.of(snapshot_of(cpi, "us"))
    assert target.filled_periods() == ["2025-10"]
    assert target.rate[-1] == pytest.approx(100 * (cpi["2025-12"] / cpi["2024-12"] - 1))


@pytest.mark.parametrize("model", [Seasonal(), Ar()], ids=lambda model: model.name)
def test_an_estimate_is_of_the_target_given_even_after_one_of_the_snapshots_own(model):
    whole, early = snapshot_of(prices(), "us"), snapshot_of(prices()[:"2015"], "us")
    task = Task((1,))
    model.estimate(whole, Inflation.of(whole), task)
    given = model.estimate(whole, Inflation.of(early), task)
    alone = model.estimate(early, Inflation.of(early), Task((1,)))
    np.testing.assert_array_equal(given.record[1], alone.record[1])
