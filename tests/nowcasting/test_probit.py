import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.special import log_ndtr

from nowcasting.errors import FitError
from nowcasting.estimators.probit import fit_probit
from nowcasting.model import Task
from nowcasting.recession.probit import Probit
from tests.support.cycles import cyclical_index, probabilities, snapshot_of

INDEX = cyclical_index()
SNAPSHOT = snapshot_of(INDEX)
GROWTH = 100 * np.log(INDEX).diff()
LAGS = sm.add_constant(pd.concat({lag: GROWTH.shift(lag) for lag in range(5)}, axis=1).dropna())


def peer(horizon, lags=5, **options):
    labels = SNAPSHOT.turns.labels().shift(-horizon).reindex(LAGS.index).dropna()
    return sm.Probit(labels, LAGS.loc[labels.index].iloc[:, : lags + 1]).fit(disp=0, **options)


@pytest.mark.parametrize(("horizon", "bandwidth"), [(0, 6), (3, 6), (12, 12)])
def test_coefficients_errors_and_forecast_agree_with_statsmodels(horizon, bandwidth):
    expected = peer(horizon, cov_type="HAC", cov_kwds={"maxlags": bandwidth})
    fitted = Probit().fit(SNAPSHOT, Task((horizon,)))
    summary = fitted.diagnostics["horizons"][str(horizon)]
    assert fitted.parameters["coefficients"][str(horizon)] == pytest.approx(list(expected.params))
    assert summary["standard_errors"] == pytest.approx(list(expected.bse))
    assert summary["estrella_r2"] == pytest.approx(
        1 - (expected.llf / expected.llnull) ** (-2 * expected.llnull / expected.nobs), abs=1e-6
    )
    assert fitted.apply(SNAPSHOT)[0].value == pytest.approx(expected.predict(LAGS).iloc[-1])


# Adjusted, Estrella's measure ranks models on one sample as AIC does.
@pytest.mark.parametrize(("rule", "criterion"), [("sic", "bic"), ("estrella", "aic")])
def test_lag_choice_agrees_with_statsmodels(rule, criterion):
    best = min(range(1, 6), key=lambda lags: getattr(peer(6, lags), criterion))
    fitted = Probit(select_lags=rule).fit(SNAPSHOT, Task((6,)))
    assert fitted.diagnostics["horizons"]["6"]["lags"] == best


def test_perfect_separation_gives_a_finite_fit_that_is_flagged():
    snapshot = snapshot_of(cyclical_index(noise=0.15)[:"1982-06"])
    fitted = Probit().fit(snapshot, Task((0,)))
    assert fitted.diagnostics["horizons"]["0"]["penalised"]
    assert 0.9 < fitted.apply(snapshot)[0].value < 1


@pytest.mark.parametrize("case", ["wild month", "separated", "collinear"])
def test_hard_samples_reach_the_peak_of_their_likelihood(case):
    x, noise = np.random.default_rng(0).normal(size=(2, 1500))
    y = (2 * x + noise * (case != "separated") > 2).astype(float)
    if case == "wild month":
        x[0], y[0] = 12, 0
    x = np.column_stack([(x - x.mean()) / x.std()] * (1 + (case == "collinear")))
    fit = fit_probit(x, y, np.arange(1500), 3)
    assert fit.penalised == (case != "wild month")

    def likelihood(b):
        return log_ndtr((2 * y - 1) * (b[0] + x @ b[1:])).sum()

    best = minimize(
        lambda b: fit.penalised * b[1:] @ b[1:] / 2 - likelihood(b), 0 * fit.coefficients
    )
    assert fit.coefficients == pytest.approx(best.x, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(likelihood(fit.coefficients))


def test_a_long_gap_just_before_the_origin_is_not_papered_over():
    with pytest.raises(FitError, match="too long to fill"):
        probabilities(Probit(), snapshot_of(INDEX.drop(INDEX.index[-8:-2])))
