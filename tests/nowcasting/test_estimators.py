"""Our faster versions, against the libraries' and against plain loops."""

import numpy as np
import pytest
from quantile_forest import RandomForestQuantileRegressor
from scipy.special import erfcx, expit
from sklearn.ensemble import RandomForestRegressor
from statsmodels.regression.linear_model import OLS

from nowcasting.data.outliers import UsualRange
from nowcasting.estimators.least_squares import (
    compressed,
    discounted_products,
    discounted_sums,
    nested_sic,
)
from nowcasting.estimators.newton import posterior_mode
from nowcasting.estimators.newton_kernel import slopes_and_curvatures
from nowcasting.estimators.trees import random_forest
from nowcasting.pooling.points import pooled, record_weights, yearly_pool
from nowcasting.pooling.record import Lineup
from nowcasting.rows import LEVELS

TREE = {"max_features": 1 / 3, "min_samples_leaf": 3}


def sample(rows, columns):
    random = np.random.default_rng(rows)
    design = random.normal(size=(rows + 8, columns))
    outcomes = design[:, 0] + random.standard_t(3, rows + 8)
    return design[:rows], outcomes[:rows], design[rows:]


@pytest.mark.parametrize(("rows", "drawn", "columns"), [(16, 16, 5), (120, 36, 5), (90, 27, 12)])
def test_a_forests_quantiles_are_those_of_quantile_forest(rows, drawn, columns):
    design, outcomes, new = sample(rows, columns)
    theirs = RandomForestQuantileRegressor(
        30, max_samples=drawn, max_samples_leaf=None, random_state=0, **TREE
    ).fit(design, outcomes)
    expected = theirs.predict(new, quantiles=list(LEVELS), weighted_leaves=True)
    ours = random_forest(design, outcomes, 30, drawn, **TREE)
    assert ours.quantiles(new, LEVELS) == pytest.approx(expected, abs=1e-5)


def test_a_forests_means_and_ranking_are_those_of_sklearn():
    design, outcomes, new = sample(100, 20)
    theirs = RandomForestRegressor(30, max_samples=30, random_state=0, **TREE).fit(design, outcomes)
    ours = random_forest(design, outcomes, 30, 30, **TREE)
    assert ours.means(new) == pytest.approx(theirs.predict(new))
    importances = ours.importances()
    assert importances / importances.sum() == pytest.approx(theirs.feature_importances_)


def test_the_links_agree_with_scipy_far_into_both_tails():
    margins = np.array([-500, -45, -30.001, -29.999, -8, -1, 0, 1, 8, 30, 45, 800.0])
    mills = np.sqrt(2 / np.pi) / erfcx(-margins / np.sqrt(2))
    slopes, curvatures = slopes_and_curvatures(margins, True)
    assert slopes == pytest.approx(mills, rel=1e-9)
    assert curvatures == pytest.approx(mills * (mills + margins), rel=1e-8)
    slopes, curvatures = slopes_and_curvatures(margins, False)
    assert slopes == pytest.approx(expit(-margins))
    assert curvatures == pytest.approx(expit(-margins) * expit(margins))


@pytest.mark.parametrize("count", [2, 3, 10, 11, 57, 400])
def test_the_usual_range_has_numpys_quantiles(count):
    values = np.random.default_rng(count).standard_t(3, count)
    lower, median, upper = np.quantile(values, (0.1, 0.5, 0.9))
    reach = 5 * (upper - lower) / 2.5631
    found = UsualRange.of(np.append(values, np.nan))
    assert found == pytest.approx((median - reach, median + reach), rel=1e-14)


def test_some_columns_of_a_compressed_table_have_the_sic_of_their_own_regressions():
    rows = np.column_stack(sample(80, 6)[:2])
    kept = [0, 2, 5]
    squares = [OLS(rows[:, -1], rows[:, kept[:n]]).fit().ssr for n in (1, 2, 3)]
    expected = np.log(np.array(squares) / 80) + np.arange(1, 4) * np.log(80) / 80
    assert nested_sic(compressed(rows)[:, [*kept, -1]], 80) == pytest.approx(expected)


def test_of_two_records_that_never_overlap_only_the_longer_is_weighed():
    errors = np.random.default_rng(0).normal(size=(130, 3)) * [2, 1, 1]
    errors[70:, 1] = errors[:70, 2] = np.nan
    weights = record_weights(errors, 1, 12, 4.0)
    assert weights[:2] == pytest.approx(record_weights(errors[:, :2], 1, 12, 4.0))
    assert weights[1] > weights[0] > weights[2] == 0


def test_a_compressed_table_is_numpys_triangle_even_if_columns_nearly_repeat():
    rows = np.column_stack(sample(80, 6)[:2])
    rows[:, 2] = rows[:, 1] + 1e-6 * rows[:, 2]
    expected = np.abs(np.linalg.qr(rows, mode="r"))
    assert np.abs(compressed(rows)) == pytest.approx(expected, abs=1e-7)


def test_a_column_of_zeros_explains_nothing():
    rows = np.column_stack(sample(80, 3)[:2])
    rows[:, 1] = 0
    assert np.diff(nested_sic(rows))[0] == pytest.approx(np.log(80) / 80)


def test_discounted_products_are_the_discounted_sums_of_outer_products():
    left, right = np.hsplit(sample(80, 5)[0], [2])
    expected = discounted_sums(left[:, :, None] * right[:, None], 12)[30:]
    assert discounted_products(left, right, 12, 30) == pytest.approx(expected)


def test_each_year_of_a_pools_record_has_the_weights_known_at_its_start():
    said = np.random.default_rng(0).normal(size=(130, 4)) * [2, 1, 1, 1]
    said[70:, 1] = said[:70, 2] = said[:100, 3] = np.nan
    now, record = yearly_pool(Lineup(np.arange(3, 133), said, np.zeros(130)), 2, 12, 20, 4.0)
    assert now == pytest.approx(record_weights(-said[:128], 2, 12, 4.0))
    assert np.isnan(record[:9]).all()
    for start in range(9, 130, 12):
        year, weights = slice(start, start + 12), record_weights(-said[: start - 1], 2, 12, 4.0)
        assert record[year] == pytest.approx(pooled(said[year], weights), nan_ok=True)


def test_compiled_loops_are_not_given_tables_of_unlike_length():
    with pytest.raises(ValueError, match="5 rows need as many outcomes, not 4"):
        posterior_mode("logit", np.ones((5, 1)), np.array([0, 1, 0, 1]), np.ones(1))
    with pytest.raises(ValueError, match="5 rows cannot be paired with 4"):
        discounted_products(np.ones((5, 2)), np.ones((4, 2)), 3)
