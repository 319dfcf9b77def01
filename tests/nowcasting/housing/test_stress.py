from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nowcasting
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.countries import own_crises
from nowcasting.housing.crisis_pool import pooled_events, weigh_events
from nowcasting.housing.ensemble import Ensemble
from nowcasting.housing.stress import CrisisStress, FittedStress
from nowcasting.model import Task
from nowcasting.pooling.ensemble import Member
from nowcasting.pooling.record import Record
from nowcasting.rows import Forecast
from nowcasting.skill import lack_of_skill

QUARTERS = pd.period_range("1985Q1", "2019Q4", freq="Q")
MONTHS = pd.period_range("1985-01", "2019-12", freq="M")
STARTS = (20, 35, 50, 65, 80, 95, 110, 125)


def country(number, start, crash=0.05):
    """Shares and house prices sag through a crisis of six quarters."""
    rng = np.random.default_rng(number)
    crisis = 1.0 * np.isin(np.arange(len(QUARTERS)), range(start, start + 6))
    houses = rng.normal(0.01 - crash / 2 * crisis, 0.015)
    shares = rng.normal(0.012 - crash * crisis.repeat(3), 0.05)
    return {
        "house_prices": pd.Series(100 * np.exp(houses.cumsum()), QUARTERS),
        "share_prices": pd.Series(100 * np.exp(shares.cumsum()), MONTHS),
        "crises": pd.Series(crisis, QUARTERS),
    }


def world(starts=STARTS, crash=0.05):
    countries = [country(number, start, crash) for number, start in enumerate(starts)]
    inputs = {
        f"panel_{role}": tuple(Input(f"{role}.C{n}", c[role]) for n, c in enumerate(countries))
        for role in countries[0]
    }
    own = {role: (Input(role, countries[0][role]),) for role in ("house_prices", "share_prices")}
    return Snapshot("quarterly", "house_prices", own | inputs, economy="c0")


def given(snapshot, **series):
    own = {role: (Input(role, values),) for role, values in series.items()}
    return replace(snapshot, inputs={**snapshot.inputs, **own})


def fit(snapshot, horizons=(1,), **options):
    return CrisisStress(**options).fit(snapshot, Task(horizons))


def chance(snapshot, horizon=1):
    return fit(snapshot, (horizon,)).apply(snapshot)[0].value


def crashed(months):
    shares = country(0, STARTS[0])["share_prices"]
    later = pd.period_range("2020-01", periods=months, freq="M")
    return pd.concat([shares, pd.Series(shares.iloc[-1] * 0.8 ** np.arange(1, months + 1), later)])


def test_with_a_loose_prior_its_slopes_are_those_of_a_logit_written_out():
    from scipy.optimize import minimize

    rows = []
    for number, start in enumerate(STARTS):
        own = country(number, start)
        shares, yearly = (
            100 * np.log(own["share_prices"]),
            100 * np.log(own["house_prices"]).diff(4),
        )
        for t in range(1, len(QUARTERS) - 9):  # the last label is two years old
            month = 3 * t + 2
            fall = shares.iloc[max(month - 35, 0) : month + 1].max() - shares.iloc[month]
            past = yearly.iloc[max(t - 39, 0) : t + 1].dropna()
            slower = past.median() - past.iloc[-1] if len(past) >= 4 else 0
            rows.append([own["crises"].iloc[t + 1], 1, fall / 30, slower / 10])
    crisis, design = np.array(rows)[:, 0], np.array(rows)[:, 1:].clip(-3, 3)

    def loss(b):
        return (np.logaddexp(0, design @ b) - crisis * (design @ b)).sum() + 5 * (b[0] + 4) ** 2

    expected = minimize(loss, np.zeros(3), tol=1e-8).x
    assert list(fit(world(), prior_sd=100).parameters["1"].values()) == pytest.approx(
        expected, abs=2e-3
    )


def test_each_month_of_a_crash_raises_it_before_any_house_price_is_out():
    said = [chance(given(world(), share_prices=crashed(months))) for months in range(5)]
    assert said[0] < said[1] < said[2] < said[3]
    assert said[4] == said[3]  # April is after the quarter in question


def test_the_drivers_multiply_up_to_the_odds():
    snapshot = given(world(), share_prices=crashed(3))
    fitted = fit(snapshot)
    drivers, said = fitted.diagnostics["drivers"]["crisis"]["1"], fitted.apply(snapshot)[0].value
    odds = np.exp(fitted.parameters["1"]["constant"]) * np.prod([d["odds_factor"] for d in drivers])
    assert odds == pytest.approx(said / (1 - said))
    fall = 1 - crashed(3).iloc[-1] / crashed(3).iloc[-36:].max()
    assert (drivers[0]["series"], drivers[0]["period"]) == ("share_prices", "2020-03")
    assert drivers[0]["reading"] == f"share prices {fall:.0%} below their three-year high"


def test_a_crisis_under_24_months_old_changes_nothing():
    recent, never = world((*STARTS, 132)), world((*STARTS, 999))
    undated = replace(
        recent, inputs={**recent.inputs, "panel_crises": never.inputs["panel_crises"]}
    )
    assert chance(recent) == chance(undated)
    assert fit(recent).diagnostics["crises_dated_through"] == {"crisis": "2017Q4"}


def test_it_works_without_shares_and_says_when_it_cannot_weigh_an_input():
    houses = world().only({"panel_house_prices", "panel_crises", "share_prices"})
    fitted = fit(houses)
    assert list(fitted.parameters["1"]) == ["constant", "house_prices"]
    assert "no 'panel_share_prices'" in CrisisStress().left_out(fitted, houses)["share_prices"]


def test_shares_that_stopped_long_ago_are_left_out():
    snapshot = given(world(), share_prices=crashed(0)[:"2017-06"])
    assert "2017-06" in CrisisStress().left_out(fit(snapshot), snapshot)["share_prices"]


def test_signals_that_rise_in_crises_are_marked():
    assert not lack_of_skill(fit(world()).diagnostics, "crisis", 1)
    assert lack_of_skill(fit(world(crash=-0.05)).diagnostics, "crisis", 1)


def test_too_few_crises_or_odd_labels_are_refused():
    with pytest.raises(FitError, match="has 2 crises"):
        fit(world(STARTS[:2]))
    first, *rest = world().inputs["panel_crises"]
    odd = {"panel_crises": (Input(first.name, 2 * first.values), *rest)}
    with pytest.raises(FitError, match=r"crises\.C0' must be 1 in a crisis"):
        fit(replace(world(), inputs={**world().inputs, **odd}))


def test_an_economy_without_dates_of_its_own_is_judged_on_the_panels():
    assert own_crises(world()).spans == ((QUARTERS[20], QUARTERS[25]),)
    assert own_crises(replace(world(), economy="zz")) is None


def test_the_ensemble_weighs_the_member_with_the_better_record():
    class Rival(CrisisStress):
        name = "rival"

    snapshot = world()
    coming = country(0, STARTS[0])["crises"].shift(-1).fillna(0).to_numpy()

    def member(model, record, value):
        fitted = FittedStress({}, {}, Record(QUARTERS.asi8, {1: record}))
        return Member(model.name, model, fitted), [Forecast("crisis", 1, "probability", value)]

    said = dict([member(CrisisStress(), 0.9 * coming, 0.8), member(Rival(), 0.5 + 0 * coming, 0.2)])
    weights, _ = weigh_events(said, snapshot)
    shares = weights["crisis"]["1"]
    assert shares["crisis-stress"] > 0.95
    (row,) = pooled_events(said, weights)
    assert row.value == pytest.approx(0.8 * shares["crisis-stress"] + 0.2 * shares["rival"])


def test_the_ensemble_passes_on_the_drivers():
    snapshot = world()
    pool = Task((1,), members=(CrisisStress(),)).fitted(Ensemble(), snapshot)
    assert pool.diagnostics["drivers"] == fit(snapshot).diagnostics["drivers"]
    assert pool.apply(snapshot)[0].value == pytest.approx(chance(snapshot))


def test_a_panel_that_cannot_be_used_is_named_with_the_cause():
    whole = world()
    odd = tuple(Input(f"{p.name}_x", p.values) for p in whole.inputs["panel_share_prices"])
    old = tuple(Input(f"gap.C{n}", pd.Series(1.0 * n, QUARTERS[:60])) for n in range(8))
    panels = {"panel_share_prices": odd, "panel_credit_gaps": old}
    snapshot = replace(whole, inputs={**whole.inputs, **panels})
    found = CrisisStress().left_out(fit(snapshot), snapshot)
    assert "has a country of 'panel_crises'" in found["share_prices"]
    assert "within a year of the origin" in found["panel_credit_gaps"]


def as_frames(snapshot):
    return {
        role: pd.DataFrame({part.name[-2:]: part.values for part in parts})
        for role, parts in snapshot.inputs.items()
        if role.startswith("panel")
    }


def test_a_summary_says_how_old_the_dates_are_and_calls_no_risk_zero():
    snapshot = world()
    calm = snapshot.series("house_prices") * np.exp(0.1 * np.arange(-136, 4).clip(0))
    given = {"house_prices": calm, "models": ["crisis-stress"], **as_frames(snapshot)}
    del given["panel_share_prices"]
    summary = nowcasting.forecast("housing", **given).summary()
    assert "crises behind 'crisis': 8, dated through 2017Q4" in summary
    assert " 0.0\n" not in summary and " 0.0 " not in summary


def test_an_economys_dates_in_the_panel_score_its_rule(project):
    inputs = world().inputs
    panels = {part.name: part.values for role in CrisisStress.needs for part in inputs[role]}
    project.write(**panels)
    project.configure(
        "sources.mine = { adapter = 'file', location = 'data.csv' }\n"
        + "".join(
            f"series.'{n}' = {{ source = 'mine', frequency = 'quarterly' }}\n" for n in panels
        )
        + "[monitors.cycle]\nkind = 'housing'\neconomy = 'c7'\nmodels = ['crisis-stress']\n"
        + "horizons = [1]\ninputs.house_prices = 'house_prices.C7'\n"
        + "".join(f"inputs.{r} = {[p.name for p in inputs[r]]}\n" for r in CrisisStress.needs)
        + "[rules.banks]\nmonitor = 'cycle'\nmodel = 'crisis-stress'\nvariable = 'crisis'\n"
        + "horizon = 1\nabove = 0.99\n"
    ).pull()
    project.replay("2015-06-01", "2018-06-01")
    (record,) = project.query("evaluate", "cycle", "--alerts")
    assert (record["caught"], record["missed"]) == (0, 1)
    (score,) = project.query("evaluate", "cycle")
    assert (score["variable"], score["n"], score["events"]) == ("crisis", 12, 1)
