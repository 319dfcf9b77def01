import math

import numpy as np
import pandas as pd
import pytest
import scoringrules
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from sklearn import metrics
from sklearn.calibration import calibration_curve

from nowcasting.scoring import densities, points, probabilities
from nowcasting.scoring.diebold_mariano import diebold_mariano
from nowcasting.scoring.turns import judge_calls

random = np.random.default_rng(0)
CHANCES = random.uniform(0.01, 0.99, 300).round(2) + 0.001
EVENTS = (random.uniform(size=300) < CHANCES).astype(float)
MEANS, SCALES = random.normal(10, 1, 300), random.uniform(0.5, 2, 300)
OUTCOMES = MEANS + 1.3 * SCALES * random.normal(size=300)
QUANTILES = stats.norm.ppf(densities.LEVELS, MEANS[:, None], SCALES[:, None])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (probabilities.brier, metrics.brier_score_loss),
        (probabilities.qps, lambda y, p: metrics.brier_score_loss(y, p, scale_by_half=False)),
        (probabilities.log_score, metrics.log_loss),
        (probabilities.auroc, metrics.roc_auc_score),
        (probabilities.hit_rate, lambda y, p: metrics.accuracy_score(y, p > 0.5)),
    ],
)
def test_probability_scores_match_sklearn(ours, theirs):
    assert ours(CHANCES, EVENTS) == approx(theirs(EVENTS, CHANCES))


def test_brier_by_phase_matches_sklearn_weighted_by_phase():
    for phase in (0, 1):
        expected = metrics.brier_score_loss(EVENTS, CHANCES, sample_weight=phase == EVENTS)
        assert probabilities.brier_in_phase(CHANCES, EVENTS, phase) == approx(expected)


def test_calibration_matches_sklearn():
    observed, forecast = calibration_curve(EVENTS, CHANCES, n_bins=10)
    bins = probabilities.calibration(CHANCES, EVENTS)
    assert [b.observed for b in bins] == approx(observed)
    assert [b.forecast for b in bins] == approx(forecast)
    gap = np.average(abs(observed - forecast), weights=np.histogram(CHANCES, 10, (0, 1))[0])
    assert probabilities.calibration_error(CHANCES, EVENTS) == approx(gap)


def test_undefined_scores_are_nan_and_a_sure_miss_is_finite():
    zeros = np.zeros(20)
    assert math.isnan(probabilities.auroc(CHANCES[:20], zeros))
    assert math.isnan(probabilities.brier_in_phase(CHANCES[:20], zeros, 1))
    assert math.isnan(points.mape(MEANS[:20], zeros))
    assert math.isnan(diebold_mariano(MEANS, MEANS + 1).statistic)
    assert math.isnan(diebold_mariano(MEANS[:4], SCALES[:4]).statistic)
    assert probabilities.log_score(zeros + 1, zeros) == approx(6 * math.log(10))


def test_point_scores_match_sklearn():
    assert points.mae(MEANS, OUTCOMES) == approx(metrics.mean_absolute_error(OUTCOMES, MEANS))
    assert points.rmse(MEANS, OUTCOMES) == approx(metrics.root_mean_squared_error(OUTCOMES, MEANS))
    share = metrics.mean_absolute_percentage_error(OUTCOMES, MEANS)
    assert points.mape(MEANS, OUTCOMES) == approx(100 * share)
    assert points.bias(OUTCOMES + 2, OUTCOMES) == approx(2)
    norm = np.linalg.norm
    expected = norm(MEANS - OUTCOMES) / (norm(MEANS) + norm(OUTCOMES))
    assert points.theil_u(MEANS, OUTCOMES) == approx(expected)


def test_pinball_and_quantile_r2_match_sklearn():
    each = [
        metrics.mean_pinball_loss(OUTCOMES, column, alpha=level)
        for level, column in zip(densities.LEVELS, QUANTILES.T, strict=True)
    ]
    assert densities.mean_pinball_losses(QUANTILES, OUTCOMES).mean() == approx(np.mean(each))
    flat = np.full(300, np.quantile(OUTCOMES, 0.1, method="inverted_cdf"))
    expected = metrics.d2_pinball_score(OUTCOMES, QUANTILES[:, 1], alpha=0.1)
    assert densities.quantile_r2(QUANTILES[:, 1], flat, OUTCOMES, 0.1) == approx(expected, abs=1e-3)


def test_crps_pit_and_coverage_are_exact_for_normal_forecasts():
    expected = scoringrules.crps_normal(OUTCOMES, MEANS, SCALES)
    assert densities.crps_losses(QUANTILES, OUTCOMES) == approx(expected, rel=1e-4)
    pits = stats.norm.cdf(OUTCOMES, MEANS, SCALES)
    assert densities.pit(QUANTILES, OUTCOMES) == approx(pits)
    assert densities.pit_gap(pits) == approx(stats.kstest(pits, "uniform").statistic)
    inside = np.mean(abs(pits - 0.5) <= 0.45)
    assert densities.coverage(QUANTILES[:, 0], QUANTILES[:, -1], OUTCOMES) == approx(inside)


def test_crps_of_fat_tailed_forecasts_is_within_one_percent():
    outcomes = stats.t.rvs(4, size=500, random_state=1)
    quantiles = np.tile(stats.t.ppf(densities.LEVELS, 4), (500, 1))
    expected = scoringrules.crps_t(outcomes, 4.0).mean()
    assert densities.crps_losses(quantiles, outcomes).mean() == approx(expected, rel=0.01)


def test_a_density_without_spread_scores_as_a_point():
    quantiles, outcomes = np.ones((2, 7)), np.array([0.0, 3.0])
    assert densities.crps_losses(quantiles, outcomes) == approx([1, 2])
    assert list(densities.pit(quantiles, outcomes)) == [0, 1]


def test_calibrated_forecasts_leave_the_pit_band_one_time_in_twenty():
    draws = np.random.default_rng(1).uniform(size=(2000, 200))
    left = np.mean([densities.pit_gap(pits) > densities.pit_band(200) for pits in draws])
    assert left == approx(0.05, abs=0.015)


@pytest.mark.parametrize(("horizon", "lags"), [(1, 5), (12, 11)])
def test_diebold_mariano_matches_a_hac_regression(horizon, lags):
    options = {"maxlags": lags, "use_correction": True}
    fit = sm.OLS(CHANCES - EVENTS, np.ones(300)).fit(cov_type="HAC", cov_kwds=options, use_t=True)
    assert diebold_mariano(CHANCES, EVENTS, horizon) == approx((*fit.tvalues, *fit.pvalues, lags))


def test_diebold_mariano_lags_by_period_across_gaps():
    apart = diebold_mariano(CHANCES, EVENTS, lags=3, steps=np.arange(300) * 4)
    assert apart.statistic == approx(stats.ttest_rel(CHANCES, EVENTS).statistic)


def calls(*spells, until=100):
    """One recession, from period 41 through 50, and a signal that is on in the given spells."""
    periods, signal = np.arange(100), np.zeros(100)
    for first, last in spells:
        signal[first : last + 1] = 0.9
    outcomes = ((periods > 40) & (periods <= 50)).astype(float)
    found = judge_calls(periods[:until], signal[:until], periods, outcomes)
    return [(call.kind, call.verdict, call.position, call.lead) for call in found]


def test_a_call_up_to_twelve_months_early_is_in_time_and_thirteen_is_false():
    assert calls((28, 49)) == [("peak", "in time", 28, 12), ("trough", "in time", 50, 0)]
    assert calls((27, 52)) == [
        ("peak", "false alarm", 27, None),
        ("peak", "missed", None, None),
        ("trough", "late", 53, -3),
    ]


def test_a_call_that_ended_before_the_turn_is_false_and_does_not_hide_the_real_one():
    assert calls((30, 33), (43, 50))[:2] == [
        ("peak", "false alarm", 30, None),
        ("peak", "late", 43, -3),
    ]


def test_withdrawing_a_false_alarm_is_not_a_late_call_of_the_last_trough():
    assert calls((60, 62)) == [
        ("peak", "missed", None, None),
        ("trough", "missed", None, None),
        ("peak", "false alarm", 60, None),
    ]


def test_what_the_record_ends_too_soon_to_judge_is_open():
    assert calls(until=44) == [("peak", "open", None, None)]
    assert calls((43, 50), (95, 99))[::2] == [("peak", "late", 43, -3), ("peak", "open", 95, None)]


@pytest.mark.reference
def test_changs_rmse_and_diebold_mariano_values_are_reproduced(reference):
    table = pd.read_csv(reference.parent / "papers" / "chang-2011-forecasts.csv")
    table = table[(table.target == "cpi") & (table.horizon == 1)]
    pairs = {
        key: (rows.forecast.to_numpy(), rows.actual.to_numpy())
        for key, rows in table.groupby(["frequency", "model"])
    }
    assert points.rmse(*pairs["M", "RW"]) == approx(1.0265, abs=5e-5)
    assert points.rmse(*pairs["M", "ARIMA"]) == approx(0.945, abs=5e-4)
    assert points.rmse(*pairs["Q", "DGBAS"]) == approx(0.630, abs=5e-4)
    walk, yearly = np.subtract(*pairs["M", "RW"]), np.subtract(*pairs["M", "AO"])
    assert diebold_mariano(abs(walk), abs(yearly)).statistic == approx(-4.569, abs=5e-4)
    assert diebold_mariano(walk**2, yearly**2).statistic == approx(-3.281, abs=5e-4)
