import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier
from statsmodels.tsa.filters.cf_filter import cffilter

from nowcasting.cache import Cache
from nowcasting.data.crises import Crises
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.crisis import CrisisForest, CrisisLogit
from nowcasting.housing.crisis_signals import band_pass_end, crisis_signals
from nowcasting.model import Task

QUARTERS = pd.period_range("1995Q1", "2014Q4", freq="Q")
SPANS = (("2004Q1", "2005Q2"), ("2009Q1", "2010Q2"))
CACHE = Cache()
both = pytest.mark.parametrize("model", [CrisisLogit(), CrisisForest(trees=60)], ids=repr)


def walk(seed):
    steps = np.random.default_rng(seed).normal(0.01, 0.01, len(QUARTERS))
    return pd.Series(100 * np.exp(steps.cumsum()), QUARTERS)


def snapshot(spans=SPANS, last="2014Q4", **levels):
    crises = Crises.from_rows({"start": start, "end": end} for start, end in spans)
    levels = {"house_prices": walk(0)} | levels
    inputs = {role: (Input(role, level[:last]),) for role, level in levels.items()}
    return Snapshot("quarterly", "house_prices", inputs, crises=crises.as_of(date(2015, 3, 1)))


def forecast(model, seen, horizons=(1,), cache=CACHE):
    fitted = model.fit(seen, Task(horizons, cache))
    json.dumps([fitted.parameters, fitted.diagnostics], allow_nan=False)
    return fitted, fitted.apply(seen)[0].value


def test_the_cycle_is_the_last_point_of_statsmodels_filter():
    values = np.log(walk(1).to_numpy())
    assert band_pass_end(values) == pytest.approx(cffilter(values, 6, 32, drift=True)[0][-1])


def test_later_data_change_no_earlier_signal():
    levels = {"gdp": walk(1).mask(QUARTERS == "2008Q4"), "reer": walk(2)}
    early = crisis_signals(snapshot(last="2009Q2", **levels), 1, Cache())
    assert early.iloc[-1].notna().all()
    late = crisis_signals(snapshot(**levels), 1, Cache())
    pd.testing.assert_frame_equal(early, late[:"2009Q2"], atol=1e-6)


@both
def test_a_signal_that_separates_perfectly_is_followed_short_of_certainty(model):
    falls = np.zeros(len(QUARTERS))
    for start, end in SPANS:
        falls[(start <= QUARTERS + 1) & (end >= QUARTERS + 1)] = -0.2
    reer = pd.Series(falls, QUARTERS).groupby(QUARTERS.quarter).cumsum().pipe(np.exp)
    fitted, calm = forecast(model.model_copy(update={"prior_crises": 0}), snapshot(reer=reer))
    (alarmed,) = fitted.apply(snapshot(last="2009Q3", reer=reer))
    assert 0 < calm < 0.25 and 0.5 < alarmed.value < 1
    shrunk = forecast(model, snapshot(reer=reer))[0].apply(snapshot(last="2009Q3", reer=reer))
    assert shrunk[0].value == pytest.approx(2 / 7 * alarmed.value + 5 / 7 * 0.05)
    assert fitted.diagnostics["crises_learnt_from"] == {"crisis": 2}


@both
def test_crises_before_the_sample_or_not_yet_known_teach_nothing(model):
    fitted, value = forecast(model, snapshot([("1990", "1991"), ("2014", "2014")]))
    assert fitted.diagnostics["crises_learnt_from"] == {"crisis": 0}
    assert value == 0.05


def test_the_worlds_base_rate_is_that_of_the_panels_settled_quarters():
    dates = pd.Series(1.0 * ((QUARTERS.year == 2000) | (QUARTERS.year > 2012)), QUARTERS)
    assert forecast(CrisisLogit(), snapshot([], panel_crises=dates))[1] == pytest.approx(4 / 72)


@both
def test_ragged_inputs_their_units_and_the_cache_change_nothing(model):
    gdp, reer = walk(1)["2002":"2014Q2"], walk(2)["2013":]
    fitted, value = forecast(model, snapshot(gdp=gdp, reer=reer))
    assert fitted.diagnostics["samples"]["1"]["signals"] == ["downside_entropy", "gdp_cycle"]
    assert forecast(model, snapshot(gdp=1000 * gdp), cache=Cache())[1] == pytest.approx(value)


def test_a_sample_that_cannot_carry_it_gives_the_reason():
    with pytest.raises(FitError, match="supply a longer house-price series"):
        forecast(CrisisLogit(), snapshot(last="1998Q4"))
    with pytest.raises(FitError, match="none shows calm"):
        forecast(CrisisLogit(), snapshot([("1990", "ongoing")]))


def test_a_short_sample_still_carries_the_nearer_horizon():
    short = snapshot(house_prices=walk(0)["2003":])
    fitted, _ = forecast(CrisisLogit(), short, (1, 12))
    assert [row.horizon for row in fitted.apply(short)] == [1]
    assert list(fitted.diagnostics["horizons_left_out"]) == ["12"]


def test_the_bagged_trees_agree_with_sklearns_forest():
    random = np.random.default_rng(0)
    scores, new = random.normal(size=(120, 3)), random.normal(size=(10, 3))
    labels = (scores[:, 0] + random.normal(size=120) > 1).astype(float)
    chance, _ = CrisisForest()._learn(scores, labels, ["a", "b", "c"])
    theirs = RandomForestClassifier(500, min_samples_leaf=5, random_state=0).fit(scores, labels)
    ours = [chance(row[None]) for row in new]
    assert ours == pytest.approx(theirs.predict_proba(new)[:, 1], abs=0.05)
