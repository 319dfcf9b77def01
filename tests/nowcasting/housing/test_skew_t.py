import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from nowcasting.errors import FitError
from nowcasting.housing.risk import RISK_STATISTICS, entropies, risk_rows
from nowcasting.housing.skew_t import FITTED_LEVELS, FREEDOM, MOST_SLANT, SkewT, fit_skew_t
from nowcasting.rows import LEVELS

F, G = SkewT(1, 2, -2, 5), SkewT(3, 4, 0.5, 8)
SHAPES = st.tuples(st.floats(-MOST_SLANT, MOST_SLANT), st.floats(*FREEDOM))
ANY = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([0.0, 1.0, 1 + 1e-5])
QUANTILES = st.lists(ANY, min_size=7, max_size=7) | ANY.map(lambda value: [value] * 7)


def measures(quantiles, usual):
    return {row.statistic: row.value for row in risk_rows(1, quantiles, usual)}


def integral(function, *edges):
    return sum(integrate.quad(function, *edges[i : i + 2])[0] for i in range(len(edges) - 1))


def test_quantiles_match_numerical_integration():
    expected = [-2.011028, -1.291815, -0.695992, -0.229752, 0.142732]
    assert SkewT(0, 1, -2, 5).quantiles(LEVELS[1:-1]) == pytest.approx(expected, abs=1e-6)


def test_measures_fitted_from_quantiles_match_numerical_integration():
    found = measures(F.quantiles(LEVELS), G.quantiles(LEVELS))
    assert tuple(found) == RISK_STATISTICS
    expected = [0.785943, 0.546915, -4.774342, 1.937138, integral(F.pdf, -np.inf, 0)]
    assert list(found.values()) == pytest.approx(expected, abs=1e-5)


def test_without_slant_it_is_students_t():
    grid = np.linspace(-20, 20, 41)
    assert SkewT(1, 2, 0, 5).pdf(grid) == pytest.approx(stats.t.pdf(grid, 5, 1, 2))


@settings(max_examples=25)
@given(SHAPES)
def test_quantiles_and_tail_means_agree_with_the_density(shape):
    f = SkewT(0, 1, *shape)
    low, high = f.quantiles([0.1, 0.9])
    assert integral(f.pdf, -np.inf, low) == pytest.approx(0.1, abs=1e-6)
    tails = [integral(lambda y: 10 * y * f.pdf(y), *to) for to in ((-np.inf, low), (high, np.inf))]
    assert f.tail_means(0.1) == pytest.approx(tails, abs=1e-4)


@pytest.mark.parametrize("g", [SkewT(-1, 0.2, 20, 100), SkewT(4, 9, -20, 2.05), G])
@pytest.mark.parametrize("f", [SkewT(0, 1, 20, 2.05), SkewT(0, 3, -5, 100)])
def test_entropy_is_accurate_across_a_cliff(f, g):
    def term(y):
        return f.pdf(y) * (f.logpdf(y) - g.logpdf(y))

    median = float(f.quantiles(0.5))
    edges = sorted([-np.inf, f.location, g.location, median, np.inf])
    split = edges.index(median)
    expected = integral(term, *edges[: split + 1]), integral(term, *edges[split:])
    assert entropies(f, g) == pytest.approx(expected, abs=1e-4, rel=1e-5)


@given(SHAPES)
def test_a_skew_ts_own_quantiles_are_recovered(shape):
    quantiles = SkewT(2, 3, *shape).quantiles(FITTED_LEVELS)
    assert fit_skew_t(quantiles).quantiles(FITTED_LEVELS) == pytest.approx(quantiles, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_no_general_optimiser_fits_impossible_quantiles_better(seed):
    quantiles = np.sort(np.random.default_rng(seed).standard_t(3, 4))
    theirs = optimize.least_squares(
        lambda tried: SkewT(*tried).quantiles(FITTED_LEVELS) - quantiles,
        [0, 1, 0.1, 5],
        bounds=([-99, 1e-6, -MOST_SLANT, FREEDOM[0]], [99, 99, MOST_SLANT, FREEDOM[1]]),
    )
    ours = np.sum((fit_skew_t(quantiles).quantiles(FITTED_LEVELS) - quantiles) ** 2) / 2
    assert ours <= theirs.cost * (1 + 1e-4) + 1e-10


@pytest.mark.filterwarnings("error")
@settings(max_examples=200)
@given(QUANTILES, QUANTILES)
def test_crossed_equal_and_extreme_quantiles_give_finite_ordered_measures(quantiles, usual):
    found = measures(quantiles, usual)
    assert np.isfinite(list(found.values())).all()
    assert found["expected_shortfall"] <= found["expected_longrise"]
    assert 0 <= found["probability"] <= 1
    assert found["downside_entropy"] + found["upside_entropy"] >= -1e-6
    assert found == measures(sorted(quantiles), sorted(usual))


def test_entropy_has_no_units():
    f, g = F.quantiles(LEVELS), G.quantiles(LEVELS)
    expected = measures(f, g)["downside_entropy"]
    assert measures(50 * f + 7, 50 * g + 7)["downside_entropy"] == pytest.approx(expected)


def test_missing_quantiles_are_refused():
    with pytest.raises(FitError, match="finite quantiles"):
        fit_skew_t([0, 1, np.nan, 3])
    with pytest.raises(ValueError, match="not 3"):
        fit_skew_t([0, 1, 2])
