import json

import numpy as np
import pandas as pd
import pytest

from nowcasting.inflation.box_jenkins import Ar, Arima
from nowcasting.inflation.ensemble import Ensemble
from nowcasting.inflation.naive import RandomWalk
from nowcasting.inflation.seasonal import Seasonal
from nowcasting.inflation.trend import Trend
from nowcasting.model import Task
from tests.support.inflation_data import snapshot_of

MONTHS = pd.period_range("1996-01", "2023-12", freq="M")
BOX_JENKINS = pytest.mark.parametrize("model", [Ar, Arima], ids=lambda model: model.name)


def changes(mean=0.2, noise=0.1):
    """Of the log index, in percent."""
    return pd.Series(mean + noise * np.random.default_rng(1).standard_normal(len(MONTHS)), MONTHS)


def index(monthly):
    return 100 * np.exp(monthly.cumsum() / 100)


def yearly(cpi):
    return 100 * (cpi / cpi.shift(12) - 1)


def fit(model, cpi, horizons=(1, 3, 12), frequency="monthly", members=()):
    snapshot = snapshot_of(cpi, "de", frequency)
    fitted = Task(horizons, members=members).fitted(model, snapshot)
    rows = fitted.apply(snapshot)
    return fitted, {row.horizon: row.value for row in rows if row.statistic == "mean"}


@BOX_JENKINS
@pytest.mark.parametrize("difference", [True, False])
def test_a_devaluation_long_ago_does_not_echo_every_year(model, difference):
    monthly = changes()
    monthly["2012-01":"2012-03"] += [30, 10, 5]
    fitted, points = fit(model(difference=difference), index(monthly))
    assert points == pytest.approx(fit(model(difference=difference), index(changes()))[1], abs=0.1)
    assert np.nanstd(fitted.errors[1][-96:]) < yearly(index(monthly)).diff()[-96:].std()
    assert fitted.diagnostics["level_shifts"] == 3


@BOX_JENKINS
def test_a_jump_stays_in_the_rate_for_exactly_a_year(model):
    monthly = changes(noise=0.02)
    monthly["2023-03"] += 10
    points = fit(model(), index(monthly), (2, 3))[1]
    assert points == pytest.approx({2: 100 * np.expm1(0.124), 3: 100 * np.expm1(0.024)}, abs=0.2)


@BOX_JENKINS
def test_a_disinflation_that_has_ended_is_not_carried_on(model):
    monthly = changes(np.interp(np.arange(len(MONTHS)), [0, 240], [2, 0.2]), noise=0.03)
    assert fit(model(difference=True), index(monthly))[1][12] == pytest.approx(2.4, abs=0.3)


def surge():
    monthly = changes(noise=0.02)
    monthly["2023"] += 0.6
    return index(monthly)


def test_the_gap_from_the_ten_year_median_halves_each_year():
    rates = yearly(surge())
    median, gap = rates[-120:].median(), rates.iloc[-1] - rates[-120:].median()
    fitted, points = fit(Trend(), surge() * 37, (12, 24))
    assert points == pytest.approx({12: median + gap / 2, 24: median + gap / 4})
    assert json.loads(json.dumps(fitted.parameters))["trend"] == pytest.approx(median)
    options = Trend(trend_years=1, persistence=0)
    assert fit(options, surge())[1][12] == pytest.approx(rates[-12:].median())


def test_the_trend_keeps_seasons_and_the_base_effect_of_a_tax_rise():
    monthly = changes(noise=0.02) + np.sin(MONTHS.month.to_numpy() * np.pi / 6)
    monthly["2022-09"] += 1
    points = fit(Trend(), index(monthly)[:"2023-06"], (2, 3))[1]
    outcomes = yearly(index(monthly))
    # It takes half of the rise to persist, which is 0.04 a month.
    assert points[2] == pytest.approx(outcomes["2023-08"] + 0.08, abs=0.15)
    assert points[2] - points[3] == pytest.approx(1 - 0.04, abs=0.15)


def test_the_trend_does_not_bend_the_months_of_a_quarter_that_are_published():
    cpi = surge()[:"2023-11"]
    seasonal, trend = (fit(m, cpi, (1, 4), "quarterly")[1] for m in (Seasonal(), Trend()))
    assert abs(bend := trend[4] - seasonal[4]) > 0.1
    # One of the quarter's three months is a month away. Those of the fourth are 8, 9 and 10 away.
    assert trend[1] - seasonal[1] == pytest.approx(bend / 27)


@pytest.mark.parametrize(("frequency", "horizons"), [("monthly", (3, 12)), ("quarterly", (1, 4))])
def test_the_trends_record_is_what_it_would_have_forecast_then(frequency, horizons):
    cpi = index(changes())[:"2023-11"]
    record = fit(Trend(), cpi, horizons, frequency)[0].estimate.record
    then = fit(Trend(), cpi[:"2021-11"], horizons, frequency)[1]
    assert {h: record[h][-1 - 2 * horizons[-1]] for h in horizons} == pytest.approx(then)


def test_a_year_ahead_the_ensemble_expects_a_surge_to_fade():
    fitted, points = fit(Ensemble(), surge(), members=(RandomWalk(), Trend()))
    assert fitted.parameters["weights"]["12"]["trend"] > 0.5
    assert fit(Trend(), surge())[1][12] <= points[12] < yearly(surge()).iloc[-1]


def test_the_fixed_share_grows_to_a_year_ahead_and_enters_the_record():
    cpi = index(changes(np.linspace(2, 0.2, len(MONTHS)), noise=0.01))  # `trend` lags all the way
    members = (RandomWalk(), Seasonal(), Trend())
    free, fixed = (fit(Ensemble(fixed_share=s), cpi, members=members)[0] for s in (0, 0.75))
    assert fixed.parameters["weights"]["1"] == free.parameters["weights"]["1"]
    assert free.parameters["weights"]["12"]["trend"] < 0.1
    assert fixed.parameters["weights"]["12"]["trend"] == pytest.approx(0.375, abs=0.025)
    assert sum(fixed.parameters["weights"]["3"].values()) == pytest.approx(1)
    anchors = np.mean([fit(model, cpi)[0].errors[12][-24] for model in members[1:]])
    assert fixed.errors[12][-24] == pytest.approx(0.25 * free.errors[12][-24] + 0.75 * anchors)


def band(model, cpi):
    rows = fit(model, cpi, (12,))[0].apply(snapshot_of(cpi, "de"))
    said = {row.level: row.value for row in rows}
    return said[0.05], said[None], said[0.95]


def test_a_burst_of_high_inflation_does_not_put_deflation_in_the_band():
    monthly = changes(mean=1.0)
    monthly["2021-07":"2022-12"] += 3.5
    monthly["2023-01":] += 2.0
    low, point, high = band(RandomWalk(), index(monthly))
    assert point == pytest.approx(yearly(index(monthly)).iloc[-1])
    assert 0 < low < point < high
    assert high - point > 1.2 * (point - low)


def test_after_a_hyperinflation_the_band_keeps_prices_above_zero():
    monthly = changes()
    monthly["2019":"2021"] += 40
    assert band(RandomWalk(), index(monthly))[0] == -100


def test_the_band_of_low_inflation_is_symmetric():
    low, point, high = band(RandomWalk(), index(changes()))
    assert high - point == pytest.approx(point - low)
