import json

import numpy as np
import pandas as pd
import pytest
from arch.univariate import ARX, GARCH, ARCHInMean
from statsmodels.tsa.statespace.sarimax import SARIMAX

from nowcasting.cache import Cache
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.arma import Arma
from nowcasting.fx.arima import Arima, arma_paths
from nowcasting.fx.ensemble import Ensemble
from nowcasting.fx.garch import Garch, GarchInMean, next_variances
from nowcasting.fx.grey import Grey, grey_coefficients, grey_forecasts
from nowcasting.fx.kind import MODELS
from nowcasting.fx.random_walk import RandomWalk
from nowcasting.fx.rates import Rates
from nowcasting.model import Task

MEMBERS = tuple(model() for model in MODELS if not model.combines)
every_model = pytest.mark.parametrize("model", [model() for model in MODELS], ids=lambda m: m.name)


def simulated(days=2400, ar=0.0):
    variance, changes = 0.25, [0.0]
    for draw in np.random.default_rng(1).standard_t(6, days - 1) / 1.5**0.5:
        shock = variance**0.5 * draw
        changes.append(ar * changes[-1] + shock)
        variance = 0.01 + 0.1 * shock**2 + 0.86 * variance
    index = pd.bdate_range("2010-01-04", periods=days).to_period("D")
    return pd.Series(30 * np.exp(np.cumsum(changes) / 100), index)


RATES = simulated()


def snapshot_of(rates, frequency="daily"):
    return Snapshot(frequency, "rate", {"rate": (Input("twd", rates),)})


def fit(model, rates, frequency="daily", cache=None, horizons=(1, 5)):
    return model.fit(snapshot_of(rates, frequency), Task(horizons, cache or Cache(), MEMBERS))


def values(fitted, rates, statistic=None, frequency="daily"):
    rows = fitted.apply(snapshot_of(rates, frequency))
    return np.array([row.value for row in rows if statistic in (None, row.statistic)])


@every_model
@pytest.mark.parametrize("frequency", ["daily", "monthly", "quarterly"])
def test_forecasts_are_complete_and_in_the_series_units_at_any_scale(model, frequency):
    rates = RATES
    if frequency != "daily":
        rates = RATES[:200].set_axis(
            pd.period_range("1970", periods=200, freq=frequency[0].upper())
        )
    fitted = fit(model, rates, frequency)
    json.dumps([fitted.parameters, fitted.diagnostics], allow_nan=False)
    found = values(fitted, rates, frequency=frequency)
    for mean, *quantiles, volatility in found.reshape(2, 9):
        assert (np.diff(quantiles) > 0).all() and quantiles[3] == pytest.approx(mean)
        assert 2 < (quantiles[-1] - quantiles[0]) / volatility < 4.5
    tiny = values(fit(model, rates * 1e-5, frequency), rates * 1e-5, frequency=frequency)
    assert tiny * 1e5 == pytest.approx(found, rel=1e-3)


@every_model
def test_a_cache_filled_by_other_issues_changes_no_answer(model):
    cache = Cache()
    for rates in (RATES[:-9], RATES):
        fit(model, rates, cache=cache)
    earlier = RATES[:-3]
    warm, cold = fit(model, earlier, cache=Cache(cache.entries)), fit(model, earlier)
    assert values(warm, earlier).tolist() == values(cold, earlier).tolist()


@pytest.mark.parametrize("model", MEMBERS, ids=lambda m: m.name)
def test_a_past_origins_path_ignores_later_data(model):
    parameters = fit(model, RATES).parameters
    history = Rates.of(snapshot_of(RATES), "log", 400)
    whole, early = (model.paths(each, parameters, 5) for each in (history, history.part(0, 300)))
    assert np.array(whole)[:, :300] == pytest.approx(np.array(early))


def test_daily_estimates_stand_for_a_quarter_while_volatility_follows_each_day():
    calm = RATES[:"2018-05-15"]
    shaken = RATES[:"2018-05-16"].copy()
    shaken.iloc[-1] *= 1.05
    before, after = fit(Garch(), calm), fit(Garch(), shaken)
    assert before.parameters == after.parameters
    assert before.diagnostics["sample"][1] == "2018-03-30"
    assert values(after, shaken, "volatility")[0] > 2 * values(before, calm, "volatility")[0]


def test_a_holiday_does_not_shift_a_lag():
    fitted = fit(Arima(ar_lags=(4,)), RATES)
    rates = RATES.drop(RATES.index[-2])
    expected = (
        RATES.iloc[-1] * (RATES.iloc[-4] / RATES.iloc[-5]) ** fitted.parameters["arma"]["ar"][0]
    )
    assert values(fitted, rates, "mean")[0] == pytest.approx(expected, rel=1e-12)


def test_volatility_is_by_the_weekday_however_many_quotes_are_missing():
    whole, gapped = (fit(RandomWalk(), rates) for rates in (RATES, RATES.drop(RATES.index[1::5])))
    one, five = values(gapped, RATES, "volatility")
    assert five == pytest.approx(one * 5**0.5)
    assert one == pytest.approx(values(whole, RATES, "volatility")[0], rel=0.05)
    first, last = gapped.diagnostics["sample"]
    assert gapped.diagnostics["periods_without_quote"] == len(RATES[1::5][first:last])


def test_arma_paths_agree_with_statsmodels():
    changes = np.random.default_rng(2).normal(size=300)
    paths = arma_paths(Arma((1, 4), (2,), (0.4, -0.2), (0.3,)), changes, np.full((300, 6), 2.0))
    peer = SARIMAX(changes.cumsum(), order=([1, 4], 1, [2])).filter([0.4, -0.2, 0.3, 2.0])
    forecast = peer.get_forecast(6)
    assert changes.sum() + paths.moves[-1] == pytest.approx(forecast.predicted_mean)
    assert paths.variances[-1] == pytest.approx(forecast.var_pred_mean)


GARCH_VALUES = {"omega": 0.02, "alpha": 0.1, "beta": 0.8, "arma": Arma().as_json()}


def test_garch_variances_agree_with_arch():
    history = Rates.of(snapshot_of(RATES), "log", 500)
    parameters = {"premium": 0.0, **GARCH_VALUES}
    peer = ARX(history.changes, constant=False, volatility=GARCH(), rescale=False)
    daily = peer.fix([0.02, 0.1, 0.8]).forecast(horizon=5).variance.to_numpy()[-1]
    assert Garch().paths(history, parameters, 5).variances[-1] == pytest.approx(daily.cumsum())


def test_the_in_mean_filter_agrees_with_arch():
    changes = Rates.of(snapshot_of(RATES), "log", 500).changes
    peer = ARCHInMean(changes, constant=False, volatility=GARCH(), form="var", rescale=False)
    expected = peer.fix([0.3, 0.02, 0.1, 0.8]).conditional_volatility[-100:] ** 2
    found = next_variances(changes, {"premium": 0.3, **GARCH_VALUES})
    assert found[-101:-1] == pytest.approx(expected)


def test_a_fit_that_does_not_converge_is_a_failure(monkeypatch):
    real = ARX.fit
    monkeypatch.setattr(ARX, "fit", lambda self, **k: real(self, **k, options={"maxiter": 1}))
    with pytest.raises(FitError, match="did not converge on series 'twd'"):
        fit(Garch(), RATES)


def test_garch_can_insist_on_arch_effects():
    steady = pd.Series(30 + np.random.default_rng(0).normal(0, 0.05, 2400).cumsum(), RATES.index)
    assert fit(Garch(require_arch_effects=True), RATES).diagnostics["arch_test"]["arch_effects"]
    with pytest.raises(FitError, match="no ARCH effects"):
        fit(Garch(require_arch_effects=True), steady)


@every_model
def test_a_currency_crash_leaves_finite_forecasts(model):
    rates = RATES.copy()
    rates.iloc[-300:] *= 2
    rates.iloc[-20:] *= 3
    found = values(fit(model, rates), rates)
    assert np.isfinite(found).all() and (found > 0).all()
    assert found[0] == pytest.approx(rates.iloc[-1], rel=0.2)


def test_grey_on_a_flat_window_stays_there():
    assert grey_forecasts(np.full(4, 7.8), 3) == pytest.approx([7.8] * 3, rel=1e-14)


@every_model
@pytest.mark.parametrize(
    ("rates", "reason"),
    [
        (RATES[:10], "'twd' has 10 daily values .* needs"),
        (RATES * 0 + 7.8, "'twd' stands at 7.8"),
        (RATES.mask(RATES.index == "2018-03-01", 0), "'twd' is 0 in 2018-03-01"),
    ],
)
def test_unusable_data_is_refused_by_name(model, rates, reason):
    with pytest.raises(FitError, match=reason):
        fit(model, rates)


def test_the_ensemble_goes_on_without_members_that_lack_data():
    fitted = fit(Ensemble(), RATES[:100])
    assert set(fitted.diagnostics["dropped"]) == {Garch.name, GarchInMean.name}
    assert values(fitted, RATES[:100], "mean") == pytest.approx(RATES.iloc[99], rel=0.01)


def test_the_ensemble_follows_members_only_where_changes_can_be_forecast():
    noise, signal = (
        fit(Ensemble(), rates).parameters["horizons"]["1"] for rates in (RATES, simulated(ar=0.5))
    )
    assert sum(noise["centre"].values()) < 0.2 < 0.7 < sum(signal["centre"].values())
    assert min(noise["spread"], key=noise["spread"].get) == Grey.name


def test_garch_intervals_cover_out_of_sample():
    rates = simulated(4000)
    fitted = fit(Garch(), rates[:1500])
    history = Rates.of(snapshot_of(rates), "log", 2500)
    moves, _, offsets = fitted.outlooks(history)[1]
    errors = (history.outcomes(1) - moves)[:-1]
    assert 0.87 < ((offsets[:-1, 0] < errors) & (errors < offsets[:-1, -1])).mean() < 0.93


@pytest.mark.parametrize("points", [4, 9])
def test_the_compiled_grey_model_is_the_textbooks(points):
    windows = 30 + np.random.default_rng(points).normal(size=(3, points))
    found = zip(windows, *grey_coefficients(windows), grey_forecasts(windows, 2), strict=True)
    for window, first_a, first_b, forecasts in found:
        path, fits = list(window), []
        for _ in forecasts:
            values = np.array(path[-points:])
            background = values.cumsum()[1:] - values[1:] / 2
            a, b = np.polyfit(-background, values[1:], 1)
            fits.append((a, b))
            path.append((values[0] - b / a) * (1 - np.exp(a)) * np.exp(-a * points))
        assert (first_a, first_b) == pytest.approx(fits[0])
        assert forecasts == pytest.approx(path[points:])
