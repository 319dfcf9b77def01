"""A series that runs past the origin counts for its own months, and for no earlier one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.linear import QuantileRegression
from nowcasting.inflation.kind import MODELS as INFLATION_MODELS
from nowcasting.model import Task
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.ridge_logit import RidgeLogit
from nowcasting.recession.sahm import Sahm
from nowcasting.recession.yield_curve import YieldCurve
from tests.support.cycles import cyclical_index, monthly, rates_of, snapshot_of

INDEX, CLEAR = cyclical_index(noise=3), cyclical_index(1, noise=0.3)
OTHERS = {**rates_of(CLEAR), "coincident": CLEAR}
MEMBERS = (Sahm(), YieldCurve(), RidgeLogit())
KNOWN = snapshot_of(INDEX[:"2007-10"]).turns


def said(model, main, others, horizon):
    cut = {role: values[:others] for role, values in OTHERS.items()}
    quarterly = CLEAR.groupby(CLEAR.index.asfreq("Q")).mean()
    cut["predictors"] = quarterly[quarterly.index.asfreq("M", "end") <= others]
    snapshot = replace(snapshot_of(INDEX[:main], **cut), turns=KNOWN)
    fitted = Task((horizon,), members=MEMBERS).fitted(model, snapshot)
    return fitted.apply(model.view_of(snapshot))[0].value


@pytest.mark.parametrize("model", [*MEMBERS, Ensemble()], ids=lambda model: model.name)
@pytest.mark.parametrize(("horizon", "target"), [(0, "2007-10"), (6, "2008-04")])
def test_data_after_the_target_month_changes_nothing(model, horizon, target):
    stalled = said(model, "2007-10", "2009-03", horizon)
    assert stalled == pytest.approx(said(model, "2007-10", target, horizon))


@pytest.mark.parametrize("model", [Sahm(), YieldCurve()], ids=lambda model: model.name)
def test_a_month_keeps_its_number_when_the_main_input_catches_up(model):
    early = said(model, "2008-09", "2008-10", 1)
    assert early > 0.5
    assert said(model, "2008-10", "2008-10", 0) == pytest.approx(early)
    assert said(model, "2008-10", "2008-11", 0) == pytest.approx(early)


def test_the_ridge_logit_sees_a_recession_that_only_newer_data_shows():
    assert (
        said(RidgeLogit(), "2007-10", "2009-03", 12)
        > 0.5
        > said(RidgeLogit(), "2007-10", "2009-03", 0)
    )


@pytest.mark.parametrize("name", ["phillips-unemployment", "var"])
def test_inflation_is_not_moved_by_an_input_for_a_later_month(name):
    model = next(each for each in INFLATION_MODELS if each.name == name)()
    random = np.random.default_rng(0)
    prices = monthly(100 * np.exp(random.normal(0.002, 0.002, 240).cumsum()))
    rate = monthly(6 + random.normal(0, 0.3, 243))

    def forecasts(unemployment):
        inputs = {"cpi": (Input("cpi", prices),), "unemployment": (Input("u", unemployment),)}
        return Snapshot("monthly", "cpi", inputs)

    fitted = model.fit(forecasts(rate), Task((1, 3)))
    usual, jumped = (
        {row.horizon: row.value for row in fitted.apply(forecasts(each)) if row.statistic == "mean"}
        for each in (rate, rate + 0.5 * (rate.index == rate.index[-1]))
    )
    assert jumped[1] == usual[1]
    assert (jumped[3] != usual[3]) == (name != "var")  # one iterated path serves every horizon


def test_house_prices_are_moved_by_a_predictor_from_its_own_quarter_on():
    random, quarters = np.random.default_rng(0), pd.period_range("1980Q1", periods=122, freq="Q")
    demand = pd.Series(random.normal(0, 1, 122), quarters)
    prices = 100 * np.exp((demand + random.normal(0, 0.2, 122)).cumsum() / 100)[:-2]

    def means(last):
        known = Input("demand", demand.mask(demand.index == quarters[-1], last), "level")
        inputs = {"house_prices": (Input("prices", prices),), "predictors": (known,)}
        snapshot = Snapshot("quarterly", "house_prices", inputs)
        rows = QuantileRegression().fit(snapshot, Task((1, 2))).apply(snapshot)
        return [row.value for row in rows if row.statistic == "mean"]

    (first, second), (first_after, second_after) = means(0.0), means(2.0)
    assert first_after == first
    assert second_after - second == pytest.approx(2, abs=0.7)  # as the prices were made


def test_a_predictor_that_leads_house_prices_keeps_its_say_when_it_runs_ahead():
    random, quarters = np.random.default_rng(0), pd.period_range("1980Q1", periods=122, freq="Q")
    demand = pd.Series(random.normal(0, 1, 122), quarters)
    demand.iloc[-2:] = 2, -2
    prices = 100 * np.exp((demand.shift() + random.normal(0, 0.1, 122)).cumsum() / 100)[1:-1]
    at_origin, ahead = (
        Snapshot(
            "quarterly",
            "house_prices",
            {"house_prices": (Input("p", prices),), "predictors": (Input("d", known, "level"),)},
        )
        for known in (demand[:-1], demand)
    )
    old, new = (QuantileRegression().fit(each, Task((1,))) for each in (at_origin, ahead))
    assert old.apply(ahead) == old.apply(at_origin)
    assert new.apply(ahead)[0].value == pytest.approx(old.apply(at_origin)[0].value, abs=0.3)
