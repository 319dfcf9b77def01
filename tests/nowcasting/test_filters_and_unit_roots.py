import numpy as np
import pytest
from statsmodels.api import OLS
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from nowcasting.errors import FitError
from nowcasting.estimators.filters import hp_gap, quadratic_gap, seasonal_pattern
from nowcasting.estimators.least_squares import expanding_fits, nested_sic
from nowcasting.estimators.unit_roots import adf, johansen

NOISE = np.random.default_rng(3).standard_normal((300, 4))
WALK = 400 + NOISE[:, 0].cumsum()


@pytest.mark.parametrize("end", [20, 150, 300])
def test_gaps_are_the_last_points_of_the_two_sided_filters(end):
    assert hp_gap(WALK, 1600)[end - 1] == pytest.approx(hpfilter(WALK[:end])[0][-1], abs=1e-5)
    trend = np.polyval(np.polyfit(np.arange(end), WALK[:end], 2), end - 1)
    assert quadratic_gap(WALK, 12)[end - 1] == pytest.approx(WALK[end - 1] - trend, abs=1e-6)


def test_gaps_from_trend_pass_over_missing_periods():
    values = np.where(np.isin(np.arange(60), [0, 1, 30, 31]), np.nan, WALK[:60])
    known = ~np.isnan(values)
    bends = np.diff(np.eye(60), 2, axis=0)
    trend = np.linalg.solve(np.diag(known) + 1600 * bends.T @ bends, np.nan_to_num(values))
    assert hp_gap(values, 1600)[-1] == pytest.approx(values[-1] - trend[-1], abs=1e-5)
    assert (np.isnan(hp_gap(values, 1600)) == ~known).all()
    curve = np.polyfit(np.flatnonzero(known), values[known], 2)
    gaps = quadratic_gap(values, 12)
    assert gaps[-1] == pytest.approx(values[-1] - np.polyval(curve, 59))
    assert list(np.flatnonzero(np.isnan(gaps))) == [*range(13), 30, 31]
    assert np.isnan(quadratic_gap(values[:13], 12)).all()
    assert quadratic_gap(values[:14], 12)[-1] == pytest.approx(gaps[13])


def test_seasons_follow_the_calendar_wherever_the_series_starts():
    pattern, ordinals = np.array([3.0, -1, 0, -2]), np.arange(7, 50)
    assert seasonal_pattern(0.3 * ordinals + pattern[ordinals % 4], 7, 4) == pytest.approx(pattern)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("values", [WALK, NOISE[:, 1], np.convolve(WALK, [1, 0.8], "valid")])
def test_adf_is_statsmodels(values):
    assert tuple(adf(values, 12, "x")) == pytest.approx(adfuller(values, 12, autolag="BIC")[:3])


def test_johansen_is_statsmodels():
    levels = np.column_stack([2 * WALK + NOISE[:, 1], WALK, NOISE[:, 2].cumsum()])
    ours, theirs = johansen(levels, 2), coint_johansen(levels, 0, 2)
    assert ours.trace == pytest.approx(theirs.lr1)
    assert ours.critical == pytest.approx(theirs.cvt[:, 1])
    assert ours.vector == pytest.approx(theirs.evec[:, 0] / theirs.evec[0, 0])
    assert ours.vector == pytest.approx([1, -2, 0], abs=0.05)


@pytest.mark.parametrize("other", [2 * WALK, np.full(300, 460.0)], ids=["repeat", "constant"])
def test_johansen_refuses_an_input_that_adds_nothing(other):
    with pytest.raises(FitError, match="constant or repeats another"):
        johansen(np.column_stack([WALK, other]), 2)


def test_expanding_fits_and_sic_are_ordinary_least_squares():
    x, y = NOISE[:, :3], NOISE.sum(axis=1)
    early, middle = expanding_fits(x, y, np.array([4, 100]))[:, :, 0]
    assert np.isnan(early).all()
    assert middle == pytest.approx(OLS(y[:100], x[:100]).fit().params)
    theirs = [OLS(y, x[:, :size]).fit().bic / 300 for size in (1, 2, 3)]
    assert np.diff(nested_sic(np.column_stack([x, y]))) == pytest.approx(np.diff(theirs))
