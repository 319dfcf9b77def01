import numpy as np
import pandas as pd
import pytest

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.panel import QuantilePanel
from nowcasting.housing.price_panel import PricePanel
from nowcasting.model import Task

QUARTERS = pd.period_range("1980Q1", "2019Q4", freq="Q")


def walk(seed, swing=0.02):
    steps = np.random.default_rng(seed).normal(0.01, swing, len(QUARTERS))
    return pd.Series(100 * np.exp(steps.cumsum()), QUARTERS)


def quantiles(own, panel):
    parts = tuple(Input(f"prices.C{n}", values) for n, values in enumerate(panel))
    inputs = {"house_prices": (Input("own", own),), "panel_house_prices": parts}
    snapshot = Snapshot("quarterly", "house_prices", inputs)
    rows = QuantilePanel().fit(snapshot, Task((4,))).apply(snapshot)
    return {row.level: row.value for row in rows if row.statistic == "quantile"}


def test_among_random_walks_it_finds_their_true_quantiles():
    said = quantiles(walk(99), [walk(seed) for seed in range(20)])
    for level, deviate in {0.05: -1.645, 0.5: 0, 0.95: 1.645}.items():
        assert said[level] == pytest.approx(100 * np.expm1(0.04 + 0.04 * deviate), abs=1.5)


def test_two_years_of_steady_rises_borrow_the_panels_falls():
    own = pd.Series(100 * 1.01 ** np.arange(8), QUARTERS[-8:])
    assert quantiles(own, [walk(seed, 0.04) for seed in range(8)])[0.05] < 0


def test_the_panels_later_quarters_change_nothing():
    own, panel = walk(99)[:"2005Q3"], [walk(seed) for seed in range(8)]
    assert quantiles(own, panel) == quantiles(own, [each[:"2005Q3"] for each in panel])


def test_no_term_rests_on_a_later_price_even_across_a_gap():
    logs = 100 * np.log(walk(1).to_frame().reset_index(drop=True))
    logs.iloc[50:53] = np.nan
    for end in (52, 54, 80):
        whole, part = PricePanel.of(logs), PricePanel.of(logs.iloc[:end])
        np.testing.assert_allclose(whole.terms[:end, :, 0], part.terms[..., 0])


def test_a_small_panel_is_refused():
    with pytest.raises(FitError, match="needs 200: add countries"):
        quantiles(walk(99), [walk(1)])
