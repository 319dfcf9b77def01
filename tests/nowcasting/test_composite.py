import numpy as np
import pandas as pd
import pytest

from nowcasting.data.composite import composite_index
from nowcasting.data.inputs import Input
from tests.support.cycles import monthly

A, B, C = (monthly(row) for row in np.random.default_rng(1).normal(size=(3, 120)))


def composite(*signals):
    return composite_index([Input("part", signal, "level") for signal in signals], "monthly")


def growth(index):
    return 100 * np.log(index).diff().iloc[1:]


def score(signal):
    return (signal - signal.mean()) / signal.std(ddof=0)


def test_growth_is_the_mean_of_the_standardised_components_that_are_there():
    parts = [A, B.iloc[30:], C.drop(C.index[50])]
    expected = pd.concat([score(part) for part in parts], axis=1).mean(axis=1).sort_index()
    pd.testing.assert_series_equal(growth(composite(*parts)), expected)


def test_units_do_not_matter_and_inverting_undoes_a_sign():
    parts = [Input("a", 1e6 * A + 5, "level"), Input("b", -B, "level", invert=True)]
    pd.testing.assert_series_equal(composite_index(parts, "monthly"), composite(A, B))


def test_it_ends_at_the_last_period_that_half_the_components_have_reached():
    assert composite(A, B.iloc[:-1], C.iloc[:-3]).index[-1] == A.index[-2]
    assert composite(A, B.iloc[:-5]).index[-1] == A.index[-1]


def test_the_size_of_a_crash_does_not_flatten_the_other_months():
    crashed = A.copy()
    crashed.iloc[100] = -500
    after = growth(composite(crashed, B))
    assert after.iloc[:100].to_numpy() == pytest.approx(
        growth(composite(A, B)).iloc[:100].to_numpy(), abs=0.05
    )
    assert after.idxmin() == A.index[100]


def test_a_quarterly_component_holds_through_its_quarter():
    quarterly = pd.Series(B.to_numpy()[:40], pd.period_range("2000Q1", periods=40, freq="Q"))
    expected = (score(A).to_numpy() + np.repeat(score(quarterly).to_numpy(), 3)) / 2
    assert growth(composite(A, quarterly)).to_numpy() == pytest.approx(expected)


def test_short_constant_or_absent_components_make_an_empty_index():
    assert composite(A.iloc[:5], B.iloc[:5]).empty
    assert composite(A * 0 + 0.1, B * 0).empty
    assert composite(A, B.iloc[:0], C.iloc[:0]).empty
    assert composite().empty
