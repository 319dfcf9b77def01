import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nowcasting.cache import Cache
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.quantile_regression import fit_quantiles
from nowcasting.housing.backtest import past_quantiles
from nowcasting.housing.ensemble import Ensemble
from nowcasting.housing.forest import QuantileForest
from nowcasting.housing.historical import Historical
from nowcasting.housing.linear import QuantileRegression
from nowcasting.housing.risk import RISK_STATISTICS
from nowcasting.model import Fitted, Model, Task
from nowcasting.rows import LEVELS, Forecast
from nowcasting.scoring.densities import pinball

MEMBERS = (Historical(), QuantileRegression(), QuantileForest(trees=20))
ALL = pytest.mark.parametrize("model", [*MEMBERS, Ensemble()], ids=lambda model: model.name)
QUARTERS = pd.period_range("2000Q1", "2019Q4", freq="Q")
MONTHS = pd.period_range("2000-01", "2019-12", freq="M")


def snapshot_of(prices, *predictors):
    inputs = {"house_prices": (Input("prices", prices),)}
    return Snapshot(
        "quarterly", "house_prices", inputs | ({"predictors": predictors} if predictors else {})
    )


def economy(through="2019Q4", base=100.0, noise=8):
    """`driver` sets next quarter's growth. The other predictors are awkward and say nothing."""
    random = np.random.default_rng(1)
    driver = random.normal(size=len(QUARTERS))
    growth = 1 + 2 * np.roll(driver, 1) + random.normal(0, 0.3, len(QUARTERS))
    prices = pd.Series(base * np.exp(growth.cumsum() / 100), QUARTERS)
    prices["2009Q2"] = np.nan
    rate = pd.Series(np.linspace(4, -1, len(MONTHS)) + random.normal(0, 0.05, len(MONTHS)), MONTHS)
    predictors = [
        Input("driver", pd.Series(driver, QUARTERS), "level"),
        Input("rate that turns negative", rate),
        Input("flat", pd.Series(1.0, QUARTERS)),
        Input("young", pd.Series(random.normal(size=6), QUARTERS[-6:])),
        Input("discontinued", pd.Series(random.normal(size=40), QUARTERS[:40])),
        *(Input(f"x{n}", pd.Series(random.normal(size=240), MONTHS)) for n in range(noise)),
    ]
    cut = [replace(p, values=p.values[p.values.index.asfreq("Q") <= through]) for p in predictors]
    return snapshot_of(prices[:through], *(p for p in cut if len(p.values)))


def issue(model, snapshot, horizons=(1,), members=MEMBERS, cache=None):
    fitted = Task(horizons, cache or Cache(), members).fitted(model, snapshot)
    return fitted, fitted.apply(model.view_of(snapshot))


def quantiles(rows, horizon=1):
    return [row.value for row in rows if row.statistic == "quantile" and row.horizon == horizon]


@ALL
def test_every_horizon_gets_ordered_quantiles_and_risk_measures(model):
    fitted, rows = issue(model, economy(), (1, 4, 8))
    for horizon in (1, 4, 8):
        found = {row.statistic for row in rows if row.horizon == horizon}
        assert found == {"mean", "quantile", *RISK_STATISTICS}
        assert np.all(np.diff(quantiles(rows, horizon)) >= 0)
    assert np.isfinite([row.value for row in rows]).all()
    json.dumps([fitted.parameters, fitted.diagnostics], allow_nan=False)


@ALL
def test_the_base_of_the_index_changes_nothing(model):
    expected = quantiles(issue(model, economy())[1])
    assert quantiles(issue(model, economy(base=0.37))[1]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("model", MEMBERS, ids=lambda model: model.name)
def test_steady_growth_is_forecast_exactly(model):
    _, rows = issue(model, snapshot_of(pd.Series(1.01 ** np.arange(80), QUARTERS)), (1, 4, 8))
    for horizon in (1, 4, 8):
        assert quantiles(rows, horizon) == pytest.approx([100 * (1.01**4 - 1)] * 7)


@ALL
def test_a_short_series_is_refused_with_the_remedy(model):
    with pytest.raises(FitError, match="supply a longer series"):
        issue(model, economy("2003Q4"))


def test_a_sample_too_short_for_one_horizon_still_gives_the_others():
    fitted, rows = issue(QuantileRegression(), economy("2005Q4"), (1, 8))
    assert {row.horizon for row in rows} == {1}
    assert list(fitted.diagnostics["skipped_horizons"]) == ["8"]


def test_historical_gives_the_quantiles_of_year_on_year_growth():
    prices = economy().series("house_prices")
    expected = (100 * (prices / prices.shift(4) - 1)).quantile(LEVELS)
    assert quantiles(issue(Historical(), economy())[1]) == pytest.approx(list(expected))


def test_the_forest_finds_the_driver_among_48_predictors():
    stored = issue(QuantileForest(), economy(noise=43))[0].parameters["1"]
    assert stored["selected"][0] == "driver"
    assert len(stored["selected"]) == 6
    assert sum(stored["importance"].values()) == pytest.approx(1)
    assert stored["unusable"] == ["flat", "young"]


def test_the_regression_reaches_the_loss_of_a_linear_program():
    from sklearn.linear_model import QuantileRegressor

    random = np.random.default_rng(0)
    x = random.normal(size=(120, 3))
    y = x @ [1, -2, 0] + random.standard_t(4, 120)
    fitted = fit_quantiles(x, y, 0)
    for level, (constant, *slopes) in zip(LEVELS, fitted.T, strict=True):
        exact = QuantileRegressor(quantile=level, alpha=0).fit(x, y).predict(x)
        loss = pinball(constant + x @ slopes, y, level)
        assert loss == pytest.approx(pinball(exact, y, level), rel=0.005)


@pytest.mark.parametrize("horizon", [1, 4, 8])
@pytest.mark.parametrize("through", ["2008Q2", "2009Q3", "2015Q3", "2016Q2"])
def test_later_data_leaves_past_quantiles_as_they_were(through, horizon):
    then = past_quantiles(economy(through), horizon, Cache())
    now = past_quantiles(economy(), horizon, Cache())
    assert then.origins[-1] == pd.Period(through)
    for earlier, later in zip(then[1:], now[1:], strict=True):
        np.testing.assert_allclose(earlier, later[: len(earlier)], atol=1e-9)


def test_a_past_quantile_on_a_refit_date_is_the_forecast_issued_then():
    past = past_quantiles(economy(), 4, Cache())
    _, rows = issue(QuantileRegression(), economy("2014Q1"), (4,))
    assert quantiles(rows, 4) == pytest.approx(past.conditional[past.origins.get_loc("2014Q1")])


def test_last_quarters_cache_is_reused_and_changes_no_answer():
    earlier = Cache()
    issue(Ensemble(), economy("2019Q3"), cache=earlier)
    warm = Cache(earlier.entries)
    assert issue(Ensemble(), economy(), cache=warm)[1] == issue(Ensemble(), economy())[1]
    assert len(warm.entries.keys() - earlier.entries.keys()) <= len(MEMBERS)


def test_the_ensemble_leans_on_the_members_with_the_better_record():
    weights = issue(Ensemble(), economy())[0].parameters["weights"]["1"]
    assert weights["historical"] == min(weights.values())
    assert sum(weights.values()) == pytest.approx(1)


def test_old_parameters_apply_to_a_snapshot_without_the_predictors():
    fitted, rows = issue(Ensemble(), economy())
    bare = quantiles(fitted.apply(economy().only(())))
    assert np.isfinite(bare).all()
    assert bare != quantiles(rows)


class Fixed(Model, Fitted):
    name = "fixed"
    variables = ("crisis",)
    chance: float
    parameters: dict = {}  # noqa: RUF012
    diagnostics: dict

    def fit(self, snapshot, task):
        if self.chance < 0:
            raise ZeroDivisionError("broken")
        return self

    def apply(self, snapshot):
        return [Forecast("crisis", 1, "probability", self.chance)]


def test_the_ensemble_averages_crisis_probabilities_and_keeps_the_smallest_count():
    members = [
        Fixed(chance=chance, diagnostics={"crises_learnt_from": {"crisis": count}})
        for chance, count in ((0.2, 3), (0.6, 2), (-1, 1))
    ]
    fitted, rows = issue(Ensemble(), economy(), members=(Historical(), *members))
    assert [row.value for row in rows if row.variable == "crisis"] == [pytest.approx(0.4)]
    assert fitted.diagnostics == {
        "crises_learnt_from": {"crisis": 2},
        "dropped": {"fixed": "ZeroDivisionError: broken"},
    }
