from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import nowcasting
from nowcasting.data.chronology import KnownTurns
from nowcasting.data.gdp_dating import dated_from
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, InputError
from nowcasting.fitting import attempt
from nowcasting.model import Task
from nowcasting.recession import pooled
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.pooled import Pooled
from nowcasting.recession.ridge_logit import RidgeLogit

MONTHS = pd.period_range("1995-01", "2012-12", freq="M")


def economy(seed):
    """Production and GDP, which fall for a year in every five; and when."""
    chance = np.random.default_rng(seed)
    falling = (MONTHS.year + seed) % 5 == 0
    level = np.cumsum(np.where(falling, -0.5, 0.3))
    production = pd.Series(100 * np.exp((level + chance.normal(0, 0.4, len(level))) / 100), MONTHS)
    gdp = pd.Series(np.exp(level / 100), MONTHS)[2::3]
    return production, gdp.set_axis(gdp.index.asfreq("Q")), pd.Series(falling, MONTHS)


PANEL = [economy(seed) for seed in range(8)]
OWN = economy(11)  # falls in 1999, 2004 and 2009


def seen(month="2012-12", own=OWN, units=1.0, **changed):
    def cut(name, values):
        last = pd.Period(month, "Q") - 1 if "gdp" in name else month
        return Input(name, units * values[:last])

    inputs = {
        "leading": (cut("production", own[0]),),
        "gdp": (cut("gdp", own[1]),),
        "panel_production": tuple(cut(f"production.{n}", e[0]) for n, e in enumerate(PANEL)),
        "panel_gdp": tuple(cut(f"gdp.{n}", e[1]) for n, e in enumerate(PANEL)),
    } | changed
    turns = dated_from(inputs["gdp"][0], pd.Timedelta(days=60)) if inputs["gdp"] else None
    return Snapshot("monthly", "leading", {r: p for r, p in inputs.items() if p}, turns)


def said(snapshot, model=Pooled()):  # noqa: B008
    outcome = attempt(model, Task((0,), members=(BaseRate(), RidgeLogit(), Pooled())), snapshot)
    if outcome.error:
        raise FitError(outcome.error)
    return outcome.forecasts[0].value, outcome


@pytest.mark.parametrize("changed", [{}, {"gdp": ()}])
def test_it_sees_the_recession_of_an_economy_that_it_never_learnt_from(changed):
    (calm, _), (slump, outcome) = (said(seen(month, **changed)) for month in ("2007-08", "2009-08"))
    assert calm < 0.1 and slump > 0.8
    assert not {"no_skill", "untested"} & outcome.diagnostics.keys()
    assert said(seen("2009-08", units=1e6, **changed))[0] == pytest.approx(slump)


def test_its_record_is_what_it_said_at_the_time_with_nothing_cached():
    record = Pooled().fit(seen(), Task((0,))).record(seen())
    for month in ("2006-01", "2009-02", "2009-12"):
        pooled._shared.entries.clear()
        origin = np.array([pd.Period(month).ordinal])
        assert record.at(origin, 0)[0] == pytest.approx(said(seen(month))[0], abs=1e-9)


def test_one_fit_serves_every_month_of_a_year_and_every_economy(monkeypatch):
    first = said(seen("2010-01"))[1].parameters
    monkeypatch.setattr(pooled, "fit_logit", None)
    assert said(seen("2010-11", own=PANEL[0]))[1].parameters == first


def test_it_refuses_a_panel_that_is_short_stale_or_unmatched():
    with pytest.raises(FitError, match=r"has \d recessions through 1999-06.*needs 10"):
        said(seen("2000-06"))
    with pytest.raises(FitError, match="bring the panel up to date"):
        said(seen(panel_production=seen("2012-03").inputs["panel_production"]))
    with pytest.raises(FitError, match="share the end of their names"):
        said(seen(panel_gdp=(Input("gdp.XX", OWN[1]),)))


def test_it_says_which_inputs_had_no_say():
    old = seen("2011-01").inputs["gdp"]
    _, outcome = said(seen(gdp=old, share_prices=(Input("shares", OWN[0]),)))
    assert outcome.diagnostics["inputs_left_out"].keys() == {"gdp", "shares"}


def test_it_takes_all_the_weight_where_recession_means_the_same_and_else_half():
    snapshot = seen("2009-03")
    assert said(snapshot, Ensemble())[0] == pytest.approx(said(snapshot)[0])
    committee = KnownTurns(snapshot.turns.turns, snapshot.turns.labelled_through)
    _, outcome = said(replace(snapshot, turns=committee), Ensemble())
    assert 0.5 < outcome.parameters["horizons"]["0"]["weights"]["pooled"] < 0.95


def test_it_is_recalibrated_to_a_committee_that_sees_more_recessions():
    snapshot = seen("2012-12")
    turns = [replace(t, period=t.period + 12 * (t.kind == "trough")) for t in snapshot.turns.turns]
    longer = replace(snapshot, turns=KnownTurns(tuple(turns), snapshot.turns.labelled_through))
    (plain, _), (bent, outcome) = said(snapshot), said(longer)
    labels, learnt = longer.turns.labels(), Pooled().fit(snapshot, Task((0,))).record(snapshot)
    past = logit(learnt.at(labels.index.asi8, 0).clip(0.001, 0.999))
    constant, slope = outcome.parameters["recalibration"]["0"]
    assert np.nansum(expit(constant + slope * past) - labels) == pytest.approx(0, abs=1e-6)
    assert bent == pytest.approx(expit(constant + slope * logit(plain))) and bent > 2 * plain


def test_other_members_stand_in_when_the_panel_goes_stale():
    basis = seen("2009-01")
    fitted = Ensemble().fit(basis, Task((0,), members=(BaseRate(), RidgeLogit(), Pooled())))
    stale = seen("2009-09", panel_production=basis.inputs["panel_production"])
    assert fitted.apply(stale)[0].value > 0.5


def test_stored_coefficients_serve_a_lone_series_and_own_up_to_hindsight():
    def lone(production):
        return nowcasting.forecast("recession", leading=production, horizons=0)

    production = economy(4)[0]  # falls in 1996, 2001 and 2006
    calm, slump = lone(production[:"2004-08"]), lone(production[:"2006-08"])
    low, high = (each.table.set_index("model").value for each in (calm, slump))
    assert low["pooled"] < 0.1 < 0.2 < high["pooled"] == pytest.approx(high["ensemble"])
    assert "with hindsight" in str(slump.summary())
    later = lone(production.set_axis(MONTHS + 168))
    assert "hindsight" not in str(later.summary())
    with pytest.raises(InputError, match=r"pooled: .* faster than usual .* in 2001: .* invert it"):
        lone(1 / production[:"2006-08"])
