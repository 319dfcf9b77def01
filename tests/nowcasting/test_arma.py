import json

import numpy as np
import pytest
from scipy.optimize import minimize
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

from nowcasting.errors import FitError
from nowcasting.estimators import arma_kernel
from nowcasting.estimators.arma import Arma, fit_arma, ljung_box, select_arma

PROCESS = ArmaProcess([1, -0.5], [1, 0, 0, 0, -0.6])
X = 2 + PROCESS.generate_sample(800, distrvs=np.random.default_rng(1).standard_normal)
GAPPY = np.where(np.arange(800) % 37 == 20, np.nan, X)


def test_a_subset_ar_is_statsmodels_least_squares():
    ours, theirs = fit_arma(X, (1, 4)), AutoReg(X, [1, 4]).fit()
    assert ours.ar == pytest.approx(theirs.params[1:], abs=1e-6)
    assert ours.variance == pytest.approx(theirs.sigma2)
    assert ours.forecast(X, 6) == pytest.approx(theirs.forecast(6), abs=1e-5)


def test_an_arma_agrees_with_exact_likelihood():
    ours, peer = fit_arma(X, (1,), (4,)), ARIMA(X, order=([1], 0, [4]))
    theta = [ours.mean, *ours.ar, *ours.ma, ours.variance]
    assert theta == pytest.approx(peer.fit().params, abs=0.02)
    assert ours.forecast(X, 8) == pytest.approx(peer.filter(theta).forecast(8))
    psi = ArmaProcess([1, -ours.ar[0]], [1, 0, 0, 0, ours.ma[0]]).arma2ma(9)
    assert ours.psi_weights(9) == pytest.approx(psi)


def test_with_gaps_the_fit_is_the_least_sum_of_squares():
    def squares(p):
        return np.nansum(Arma((1,), (4,), (p[1],), (p[2],), p[0]).residuals(GAPPY)[1:] ** 2)

    ours, best = fit_arma(GAPPY, (1,), (4,)), minimize(squares, [2, 0.4, -0.5], method="Powell")
    assert [ours.mean, *ours.ar, *ours.ma] == pytest.approx(best.x, abs=2e-3)


def test_paths_are_the_forecasts_from_each_origin():
    model = fit_arma(GAPPY, (1,), (4,))
    paths = model.forecast_paths(GAPPY, 6)
    for origin in (0, 18, 20, 400, 799):
        assert paths[origin] == pytest.approx(model.forecast(GAPPY[: origin + 1], 6))


def test_selection_finds_the_true_lags_in_any_units():
    orders = [(ar, ma) for ar in ((), (1,), (1, 2), (1, 4)) for ma in ((), (1,), (4,))]
    small, large = (select_arma(GAPPY * unit, orders).model for unit in (1e-6, 1e6))
    assert (small.ar_lags, small.ma_lags) == ((1,), (4,))
    assert small.ar + small.ma == pytest.approx(large.ar + large.ma)
    assert Arma.from_json(json.loads(json.dumps(small.as_json()))) == small


def test_ljung_box_is_statsmodels():
    residuals = fit_arma(X, (1,), (4,)).residuals(X)
    ours, theirs = ljung_box(residuals, 12, 2), acorr_ljungbox(residuals, [12], model_df=2)
    assert [ours.statistic, ours.p_value] == pytest.approx(theirs.iloc[0].tolist())


def test_ljung_box_skips_pairs_with_a_gap_and_passes_an_exact_fit():
    alternate = np.where(np.arange(800) % 2, np.nan, X)
    assert ljung_box(alternate, 1).statistic == pytest.approx(0)
    assert ljung_box(np.zeros(30), 4) == (0, 4, 1)


def test_explosive_and_overdifferenced_series_get_stable_fits():
    assert abs(fit_arma(1.05 ** np.arange(80), (1,)).ar[0]) < 1
    assert abs(fit_arma(np.diff(X[:40], 3), (), (1,), mean=False).ma[0]) < 1


@pytest.mark.parametrize(("values", "cause"), [(X[:5], "more history"), (np.ones(50), "never")])
def test_data_that_cannot_carry_a_model_is_refused(values, cause):
    with pytest.raises(FitError, match=cause):
        select_arma(values, [((1,), ()), ((1, 2), (1,))])


@pytest.mark.parametrize(("ar", "ma"), [((), ()), ((1, 12), ()), ((), (4,)), ((1, 2), (1, 4, 5))])
def test_the_loops_for_a_series_without_gaps_are_the_general_ones(ar, ma):
    theta = np.array([2.0, *np.linspace(-0.3, 0.2, len(ar + ma))])
    model = np.array(ar, np.int64), np.array(ma, np.int64), theta
    ends_in_a_gap = np.append(X, np.nan)
    fast, general = (arma_kernel.recursion(values, *model) for values in (X, ends_in_a_gap))
    assert np.array(fast) == pytest.approx(np.array(general)[:, :-1])
    slopes = arma_kernel._slopes(ends_in_a_gap, *model, general)[:, :-1]
    assert arma_kernel._slopes_without_gaps(X, *model, fast) == pytest.approx(slopes)
