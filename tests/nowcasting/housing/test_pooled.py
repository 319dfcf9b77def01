import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nowcasting.data.crises import KnownCrises
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.pooled import CrisisPooled
from nowcasting.housing.pooled_panel import build_panel, world_gap
from nowcasting.model import Task
from tests.support import crisis_panel

QUARTERS = pd.period_range("1980Q1", "2019Q4", freq="Q")
TASK = Task((1, 4, 8))


def world(starts=(30, 50, 70, 90, 110, 130), origin=-1):
    """A country for each start, whose crisis lasts six quarters and follows a credit boom."""
    rng, time = np.random.default_rng(0), np.arange(len(QUARTERS))
    inputs = {"panel_house_prices": [], "panel_credit_gaps": [], "panel_crises": []}
    for number, start in enumerate(starts):
        columns = (
            100 * np.exp(rng.normal(0.01, 0.02, len(time)).cumsum()),
            rng.normal(0, 5, len(time)) + 8 * ((time < start) & (time >= start - 8)),
            1.0 * ((time >= start) & (time < start + 6)),
        )
        for role, values in zip(inputs, columns, strict=True):
            inputs[role].append(Input(f"{role}.C{number}", pd.Series(values, QUARTERS)))
    prices = inputs["panel_house_prices"][0].values.loc[: QUARTERS[origin]]
    own = {"house_prices": (Input("prices", prices),)}
    return Snapshot("quarterly", "house_prices", own | {r: tuple(p) for r, p in inputs.items()})


def with_gap(snapshot, value, quarter="2019Q4"):
    gap = Input("gap", pd.Series([value], pd.PeriodIndex([quarter], freq="Q")))
    return replace(snapshot, inputs={**snapshot.inputs, "credit_gap": (gap,)})


def run(snapshot, **options):
    return [each.value for each in CrisisPooled(**options).fit(snapshot, TASK).apply(snapshot)]


def test_risk_rises_with_the_horizon_and_the_credit_gap():
    calm, boom = (run(with_gap(world(), gap)) for gap in (-5.0, 20.0))
    assert 0 < calm[0] < calm[1] < calm[2] < 1
    assert all(np.greater(boom, calm))


def test_labels_are_those_that_forecasts_are_scored_against():
    starts = (30, 147, 151, 155)
    spans = [((QUARTERS[s], QUARTERS[s] + 5),) for s in starts]
    expected = [KnownCrises(each, QUARTERS[-9]).onsets(QUARTERS, 8).dropna() for each in spans]
    _, onsets, crises = build_panel(world(starts)).sample((0,), 8)
    assert list(onsets) == list(pd.concat(expected))
    assert crises == 3


def test_with_a_loose_prior_it_is_the_logit_of_statsmodels():
    import statsmodels.api as sm

    signals, onsets, _ = build_panel(world()).sample((0, 1), 4)
    fitted = CrisisPooled(prior_sd=100).fit(world(), TASK)
    ours = fitted.parameters["credit_gap+house_price_growth"]["4"].values()
    theirs = sm.Logit(onsets, sm.add_constant(signals)).fit(disp=0).params
    assert list(ours) == pytest.approx(theirs, abs=2e-3)


def test_a_crisis_under_24_months_old_changes_nothing():
    old = (30, 50, 70, 90, 110)
    recent, never = (world((*old, start), origin=137) for start in (130, 999))
    never = replace(recent, inputs={**recent.inputs, "panel_crises": never.inputs["panel_crises"]})
    assert run(recent) == run(never)
    later = CrisisPooled().fit(world((*old, 130), origin=145), TASK)
    assert json.loads(json.dumps(later.diagnostics))["crises_learnt_from"] == {"crisis_onset": 6}


def test_an_absent_stale_or_future_credit_gap_leaves_the_fit_on_the_rest():
    snapshot = world()
    alone = run(snapshot)
    assert CrisisPooled().fit(snapshot, TASK).diagnostics["signals"] == [
        "house_price_growth",
        "world_credit_gap",
    ]
    assert run(with_gap(snapshot, 20.0, "2018Q3")) == alone
    assert run(with_gap(snapshot, 20.0, "2020Q1")) == alone
    assert run(with_gap(snapshot, 20.0).only((*CrisisPooled.needs, "credit_gap"))) == run(
        snapshot.only(CrisisPooled.needs)
    )
    assert run(with_gap(snapshot, 20.0, "2018Q4")) == run(with_gap(snapshot, 20.0)) != alone


def test_a_quarter_that_few_countries_have_reported_has_no_world_gap():
    snapshot = world()
    first, *rest = snapshot.inputs["panel_credit_gaps"]
    ragged = (first, *(replace(part, values=part.values.iloc[:-1]) for part in rest))
    mean = world_gap(replace(snapshot, inputs={"panel_credit_gaps": ragged}))
    assert list(mean) == pytest.approx(list(sum(part.values for part in ragged).dropna() / 6))


def test_too_few_crises_are_counted_in_the_reason():
    with pytest.raises(FitError, match=r"has 2 crises.*needs 5"):
        run(world((30, 50)))


def test_a_crisis_series_that_is_not_zero_or_one_is_named():
    inputs = world().inputs
    wrong = replace(world(), inputs={**inputs, "panel_crises": inputs["panel_credit_gaps"]})
    with pytest.raises(FitError, match=r"panel_credit_gaps\.C0"):
        run(wrong)


@pytest.mark.slow
@pytest.mark.reference
def test_out_of_sample_it_ranks_no_worse_than_the_credit_gap(reference):
    views = {"pooled": crisis_panel.VIEWS["pooled"]}
    rows = crisis_panel.forecasts(crisis_panel.read_world(reference), views)
    assert crisis_panel.area(rows, "pooled") >= crisis_panel.area(rows, "gap") > 0.65
