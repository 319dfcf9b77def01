import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.inputs import Input
from nowcasting.errors import FitError
from nowcasting.model import Task
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.di_rule import DiffusionRule
from nowcasting.recession.kind import MODELS
from nowcasting.recession.probit import Probit
from nowcasting.recession.ridge_logit import RidgeLogit
from nowcasting.recession.spr import SequentialProbability
from tests.support.cycles import (
    MEMBERS,
    cyclical_index,
    monthly,
    probabilities,
    rates_of,
    snapshot_of,
)

INDEX = cyclical_index()
DIFFUSION = 100 * (INDEX.diff() > 0).rolling(6).mean().dropna()
on_growth = pytest.mark.parametrize(
    "model", [Probit(), RidgeLogit(), SequentialProbability()], ids=repr
)


@pytest.mark.parametrize("model", [model for model in MODELS if model.name != "pooled"])
def test_every_model_gives_probabilities_that_do_not_depend_on_units(model):
    others = {"coincident": cyclical_index(1), **rates_of(INDEX)}
    snapshot = snapshot_of(INDEX, diffusion=DIFFUSION, **others)
    result = probabilities(model(), snapshot)
    assert set(result) == {(name, h) for name in model.variables for h in (0, 1, 12)}
    assert all(0 <= value <= 1 for value in result.values())
    rescaled = snapshot_of(INDEX * 1e6, diffusion=DIFFUSION / 100, **others)
    assert probabilities(model(), rescaled) == pytest.approx(result, abs=1e-7)
    fitted = model().fit(snapshot, Task((0,), members=MEMBERS))
    stored = [fitted.parameters, fitted.diagnostics]
    assert json.loads(json.dumps(stored, allow_nan=False)) == stored


@on_growth
def test_a_short_gap_is_filled_by_the_calendar_and_recorded(model):
    month = INDEX.index[-3]
    filled = INDEX.copy()
    filled[month] = np.sqrt(INDEX[month - 1] * INDEX[month + 1])
    gapped = snapshot_of(INDEX.drop(month))
    assert probabilities(model, gapped) == pytest.approx(probabilities(model, snapshot_of(filled)))
    assert model.fit(gapped, Task((0,))).diagnostics["filled_months"] == [str(month)]


@on_growth
def test_a_crash_is_seen_but_does_not_capture_the_fit(model):
    def crashed(month):
        return snapshot_of(INDEX.where(INDEX.index < month, INDEX * 0.6))

    calm = snapshot_of(INDEX)
    before = probabilities(model, calm)
    refitted = model.fit(crashed("2015-01"), Task((0, 1, 12))).apply(calm)
    assert [row.value for row in refitted] == pytest.approx(list(before.values()), abs=0.02)
    assert probabilities(model, crashed("2019-12"))["recession", 0] > 5 * before["recession", 0]


@on_growth
def test_an_inverted_series_counts_upside_down(model):
    snapshot = snapshot_of(INDEX)
    inverted = replace(snapshot, inputs={"leading": (Input("x", 1 / INDEX, invert=True),)})
    assert probabilities(model, inverted) == pytest.approx(probabilities(model, snapshot))


@on_growth
@pytest.mark.parametrize(
    ("snapshot", "reason"),
    [
        (snapshot_of(INDEX.iloc[-20:]), "19 months of growth"),
        (snapshot_of(INDEX["2010-01":]), "0 usable months of known recession"),
        (snapshot_of(INDEX * 0 + 7), "does not vary"),
        (snapshot_of(INDEX - 150), "positive level"),
        (replace(snapshot_of(INDEX), turns=None), "set the monitor's chronology"),
    ],
)
def test_unusable_data_fails_with_its_reason(model, snapshot, reason):
    with pytest.raises(FitError, match=reason):
        probabilities(model, snapshot)


def test_base_rate_is_the_share_of_known_months_and_says_that_dates_were_assumed():
    fitted = BaseRate().fit(snapshot_of(INDEX[:"1960-12"]), Task((0,)))
    assert fitted.parameters["share"] == pytest.approx((11 + 10 + 8) / 135)  # 1948-11 to 1960-01
    assert fitted.diagnostics["assumed_announcements"].startswith("6 of 6")


@pytest.mark.parametrize(
    ("values", "signal"),
    [
        ([60, 60, 60, 40, 40], 0),
        ([60, 60, 60, 40, 40, 40], 1),
        ([60, 60, 60, 40, 50, 40, 40], 0),
        ([60, 60, 60, 40, np.nan, 40, 40], 0),
        ([40, 40, 40, 60, 60], 1),
        ([40, 40, 40, 60, 60, 60], 0),
    ],
)
def test_di_rule_turns_after_three_months_running(values, signal):
    index = monthly(values)
    snapshot = snapshot_of(INDEX[: index.index[-1]], diffusion=index.dropna())
    assert set(probabilities(DiffusionRule(), snapshot).values()) == {signal}


@pytest.mark.parametrize(
    ("values", "reason"),
    [([40, 60], "has not yet"), ([90, 150, 200], "between 0 and 100"), ([40], "too long before")],
)
def test_di_rule_refuses_an_unusable_index(values, reason):
    with pytest.raises(FitError, match=reason):
        probabilities(DiffusionRule(), snapshot_of(INDEX[:"2000-08"], diffusion=monthly(values)))


@pytest.mark.reference
@pytest.mark.parametrize(
    ("first", "last", "baseline"), [("1996-01", "2001-12", 0.087), ("2002-01", "2024-12", 0.112)]
)
def test_probit_matches_an_independent_score_for_taiwan(reference, first, last, baseline):
    table = pd.read_csv(reference / "taiwan/ndc/zip6099_2025-11/景氣指標與燈號.csv")
    months = pd.to_datetime(table["Date"].astype(str), format="%Y%m").dt.to_period("M")
    leading = pd.Series(table["領先指標綜合指數"].to_numpy(float), pd.PeriodIndex(months))
    truth = CHRONOLOGIES["tw"].as_of(pd.Timestamp("2027-01-01").date()).labels()[first:last]
    snapshots = [snapshot_of(leading[: month - 1], "tw") for month in truth.index]
    brier = {}
    for model in (BaseRate(), Probit(), SequentialProbability()):
        forecasts = [probabilities(model, seen, (1,))["recession", 1] for seen in snapshots]
        brier[model.name] = round(float(((truth - forecasts) ** 2).mean()), 3)
    print(first, last, brier)
    assert brier["probit"] == pytest.approx(baseline, abs=0.003)
    assert brier["spr"] < brier["base-rate"]
