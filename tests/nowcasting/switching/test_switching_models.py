import json
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.errors import FitError
from nowcasting.model import Task
from nowcasting.recession.switching import models
from tests.support.cycles import cyclical_index, monthly, probabilities, snapshot_of
from tests.support.switching_data import sample_snapshot

COINCIDENT = cyclical_index(1, noise=0.6)
LEADING = cyclical_index(2, noise=0.6).shift(-2).dropna()
SNAPSHOT = snapshot_of(LEADING, coincident=COINCIDENT[: LEADING.index[-1]])
TASK = Task(tuple(range(13)))
TURNS = CHRONOLOGIES["us"].as_of(date(2024, 1, 1)).turns
RECESSIONS = [
    pd.period_range(peak.period + 1, trough.period)
    for peak, trough in pairwise(TURNS)
    if peak.kind == "peak" and 1960 <= peak.period.year < 2020
]


@pytest.fixture(params=models.SWITCHING_MODELS, ids=lambda model: model.name)
def model(request):
    return request.param()


def values(fitted, snapshot):
    return [row.value for row in fitted.apply(snapshot)]


def through(month, coincident_month=None):
    return snapshot_of(LEADING[:month], coincident=COINCIDENT[: coincident_month or month])


def recessions_found(model, snapshot):
    """The official recessions of 1960 to 2019 that a dated one overlaps, by their first year."""
    turns = model.fit(snapshot, TASK).diagnostics["dated_turns"]
    months = pd.period_range("1959-01", "2019-12", freq="M")
    down = pd.Series(turns[0]["turn"] == "trough", months)
    for turn in turns:
        down[months > pd.Period(turn["period"], "M")] = turn["turn"] == "peak"
    assert down.mean() < 0.55  # or it would find them all by never leaving recession
    return {months[0].year for months in RECESSIONS if down[months].any()}


def test_it_tells_recession_from_expansion_and_tends_to_the_steady_state(model):
    fitted = model.fit(SNAPSHOT, Task((0, 600)))
    down, up = fitted.parameters["stay"]
    assert fitted.diagnostics["is_cycle"]
    assert values(fitted, through("2009-01"))[0] > 0.8
    assert values(fitted, through("2005-06"))[0] < 0.2
    assert values(fitted, SNAPSHOT)[1] == pytest.approx((1 - up) / (2 - down - up))
    assert len(json.dumps(fitted.diagnostics)) < 2500


def test_the_index_base_does_not_matter(model):
    rebased = snapshot_of(LEADING * 1e-6, coincident=SNAPSHOT.series("coincident") * 1e5)
    assert probabilities(model, rebased) == pytest.approx(probabilities(model, SNAPSHOT), abs=1e-4)


def test_a_forecast_is_never_smoothed_by_a_later_coincident_month(model):
    fitted = model.fit(SNAPSHOT, TASK)
    level, ahead = (values(fitted, through("2008-01", end)) for end in ("2008-01", "2008-03"))
    assert ahead[0] == pytest.approx(level[0], abs=1e-12)
    assert ahead[2] != pytest.approx(level[2], abs=1e-3)


def test_the_leading_index_counts_while_the_coincident_one_is_late():
    fitted = models.SwitchingLeadAr().fit(SNAPSHOT, TASK)
    before, after = (values(fitted, through(end, "2007-09")) for end in ("2007-09", "2008-03"))
    assert before[6] < 0.3 < 0.8 < after[0]


def test_hamilton_predicts_over_the_months_that_its_index_lacks():
    fitted = models.Hamilton().fit(SNAPSHOT, TASK)
    late = values(fitted, through("2008-06", "2008-03"))
    assert late[:-3] == pytest.approx(values(fitted, through("2008-03"))[3:])


def test_gaps_and_a_late_start_are_bridged_by_the_calendar(model):
    holes = pd.period_range("1994-01", "1995-06", freq="M").append(pd.PeriodIndex(["2015-10"], "M"))
    gappy = snapshot_of(LEADING[:"2019-10"], coincident=COINCIDENT["1965-01":"2019-10"].drop(holes))
    fitted = model.fit(gappy, TASK)
    assert fitted.diagnostics["filled_months"] == ["2015-10"]
    assert values(fitted, gappy) == pytest.approx(values(fitted, SNAPSHOT), abs=1e-6)


def test_sic_finds_the_simulated_lead_and_no_lags():
    model = models.SwitchingLeadAr(lags=1, lead=3, select_lags="sic", select_lead="sic")
    fitted = model.fit(SNAPSHOT, TASK)
    structure = fitted.parameters["structure"]
    assert (structure["lags"], structure["lead"]) == (0, 2)
    assert len(fitted.diagnostics["candidates"]) == 8


def test_calm_and_volatile_regimes_are_flagged():
    spread = np.tile(np.repeat([0.3, 1.0], 60), 4)
    shocks = np.random.default_rng(0).normal(size=(2, len(spread))) * spread
    leading, coincident = (monthly(np.exp(row.cumsum() / 100), "1970-01") for row in shocks)
    fitted = models.SwitchingCovarianceVar().fit(snapshot_of(leading, coincident=coincident), TASK)
    assert fitted.diagnostics["pattern"] == "calm_and_volatile"
    assert not fitted.diagnostics["is_cycle"]


@pytest.mark.parametrize(
    ("coincident", "message"),
    [
        (COINCIDENT[:"2010-01"], "'coincident' ends in 2010-01"),
        (COINCIDENT["2018-01":], "at least 36"),
        (COINCIDENT["2016-01":], "parameters need"),
        (LEADING * 2, "exact function"),
        (COINCIDENT * 0 + 1, "does not vary"),
        (COINCIDENT.diff().dropna(), "positive level"),
    ],
)
def test_unusable_data_is_refused_with_its_cause(coincident, message):
    with pytest.raises(FitError, match=message):
        models.SwitchingIntercepts().fit(snapshot_of(LEADING, coincident=coincident), TASK)


def test_hamilton_falls_back_on_the_leading_index_only_when_fitting():
    alone = snapshot_of(LEADING)
    assert models.Hamilton().fit(alone, TASK).parameters["indexes"] == ["leading"]
    with pytest.raises(FitError, match="no coincident index"):
        models.Hamilton().fit(SNAPSHOT, TASK).apply(alone)


def test_too_many_joint_states_are_refused_in_the_config():
    with pytest.raises(ValidationError, match="joint states"):
        models.SwitchingLeadAr(lags=8, lead=8)


@pytest.mark.parametrize("end", ["2020-04", "2021-06", "2026-06"])
def test_with_2020_in_the_us_sample_the_earlier_recessions_are_still_found(model, end):
    without = recessions_found(model, sample_snapshot("2019-12"))
    # With or without 2020, an AR(4) explains the mild recessions by its lags.
    missed = {1990, 2001} if model.name == "hamilton" else set()
    assert without == {months[0].year for months in RECESSIONS} - missed
    assert recessions_found(model, sample_snapshot(end)) >= without


def test_april_2020_is_left_out_of_the_estimates_but_read_as_a_recession(model):
    snapshot = sample_snapshot("2020-04")
    fitted = model.fit(snapshot, TASK)
    assert "2020-04" in fitted.diagnostics["outlier_months"]
    if model.name == "msvar-tv":  # here its regimes are calm and volatile
        with pytest.raises(FitError, match="no business cycle"):
            fitted.apply(snapshot)
    else:
        assert values(fitted, snapshot)[0] > 0.9


@pytest.mark.reference
def test_2020_does_not_capture_a_regime_in_the_published_us_indexes(model, reference):
    def snapshot(end):
        leading, coincident = (
            pd.read_csv(reference / f"us/fredgraph/{name}.csv", index_col=0, parse_dates=True)
            .iloc[:, 0]
            .to_period("M")["1959-01":end]
            for name in ("USALOLITOAASTSAM", "INDPRO")
        )
        return snapshot_of(leading, coincident=coincident)

    before, after = (model.fit(snapshot(end), TASK) for end in ("2019-12", "2023-12"))
    shares = [min(fitted.diagnostics["regimes"]["share"]) for fitted in (before, after)]
    assert shares[1] > 0.7 * shares[0]  # a captured regime shrinks to the months of the shock
    if model.name == "mslead-ar":  # it finds no cycle in this smoothed index, and must say so
        assert not before.diagnostics["is_cycle"] and not after.diagnostics["is_cycle"]
    else:
        without = recessions_found(model, snapshot("2019-12"))
        assert recessions_found(model, snapshot("2023-12")) >= without
