"""A probability is marked when its record inside the snapshot does not beat the base rate."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nowcasting.errors import FitError
from nowcasting.housing.crisis import CrisisForest, CrisisLogit
from nowcasting.housing.ensemble import Ensemble as HousingEnsemble
from nowcasting.housing.pooled import CrisisPooled
from nowcasting.model import Task
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.di_rule import DiffusionRule
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.probit import FittedProbit, Probit
from nowcasting.recession.spr import SequentialProbability
from nowcasting.recession.switching.models import Hamilton
from tests.nowcasting.housing import test_crisis as crises
from tests.nowcasting.housing import test_pooled as pooled
from tests.support.cycles import cyclical_index, snapshot_of

INDEX = cyclical_index(noise=0.5)
# The same cycle three years late: a clear one, but not the chronology's.
LATE = INDEX.shift(36).dropna()


def fitted(model, snapshot, *members, horizons=(0, 24)):
    return Task(horizons, members=members).fitted(model, snapshot)


def marked(fit, variable="recession", mark="no_skill"):
    return list(fit.diagnostics.get(mark, {}).get(variable, {}))


def test_a_model_is_marked_only_at_the_horizons_where_it_loses():
    spr = fitted(SequentialProbability(), snapshot_of(INDEX))
    assert marked(spr) == ["24"]
    assert list(spr.diagnostics["no_skill"]) == ["recession"]
    assert marked(fitted(Hamilton(), snapshot_of(LATE))) == ["0", "24"]
    assert marked(fitted(BaseRate(), snapshot_of(LATE))) == []


def test_without_a_chronology_a_model_is_untested_and_no_worse():
    snapshot = replace(snapshot_of(LATE), turns=None)
    for fit in (fitted(Hamilton(), snapshot), fitted(Ensemble(), snapshot, Hamilton())):
        assert (marked(fit), marked(fit, mark="untested")) == ([], ["0", "24"])


def test_the_diffusion_rule_is_judged_as_a_classifier():
    labels = snapshot_of(INDEX).turns.labels()["1960":]
    eager = 100 - 100 * labels.rolling(30, min_periods=1).max()  # on for years after each recession

    def rule(diffusion):
        return fitted(DiffusionRule(), snapshot_of(INDEX[:"2018"], diffusion=diffusion))

    said = rule(eager).record(snapshot_of(INDEX[:"2018"], diffusion=eager))
    assert np.nanmean((said.at(labels.index.asi8, 0) - labels) ** 2) > labels.var()
    assert "0" not in marked(rule(eager))
    assert "0" in marked(rule(100 - eager))


def test_an_ensemble_leaves_out_a_loser_and_is_marked_when_all_lose():
    snapshot = snapshot_of(INDEX, coincident=LATE)
    mixed = fitted(Ensemble(), snapshot, BaseRate(), Hamilton(), Probit())
    assert mixed.parameters["horizons"]["0"]["weights"]["hamilton"] == 0
    assert "0" not in marked(mixed)
    assert marked(fitted(Ensemble(), snapshot, BaseRate(), Hamilton())) == ["0", "24"]


def test_the_base_rate_alone_is_no_ensemble():
    with pytest.raises(FitError, match=r"apart from base-rate.*probit: .*19 months"):
        fitted(Ensemble(), snapshot_of(INDEX[-20:]), BaseRate(), Probit())


def test_a_member_and_its_ensemble_share_one_record(monkeypatch):
    calls, record = [], FittedProbit.record
    monkeypatch.setattr(FittedProbit, "record", lambda *given: calls.append(1) or record(*given))
    task, snapshot = Task((0,), members=(Probit(),)), snapshot_of(INDEX)
    task.fitted(Probit(), snapshot)
    task.fitted(Ensemble(), snapshot)
    assert len(calls) == 1


def falling_before(*spans):
    """An exchange rate whose yearly change is negative just in the quarter before those."""
    falls = np.zeros(len(crises.QUARTERS))
    for start, end in spans:
        falls[(start <= crises.QUARTERS + 1) & (end >= crises.QUARTERS + 1)] = -0.2
    return pd.Series(falls, crises.QUARTERS).groupby(crises.QUARTERS.quarter).cumsum().pipe(np.exp)


def crisis_fit(model, snapshot, *members):
    return Task((1,), crises.CACHE, members).fitted(model, snapshot)


@pytest.mark.parametrize("model", [CrisisLogit(), CrisisForest(trees=60, leaf=2)], ids=repr)
def test_a_crisis_model_must_foresee_a_crisis_that_it_did_not_learn_from(model):
    first, second = crises.SPANS
    both = crises.snapshot(reer=falling_before(first, second))
    assert marked(crisis_fit(model, both), "crisis") == []
    contrary = crises.snapshot(reer=falling_before(first) / falling_before(second))
    assert marked(crisis_fit(model, contrary), "crisis") == ["1"]
    one = crises.snapshot([first], reer=falling_before(first))
    for fit in (crisis_fit(model, one), crisis_fit(HousingEnsemble(), one, model)):
        assert "one crisis" in fit.diagnostics.get("no_skill", {}).get("crisis", {}).get("1", "")


def test_a_crisis_ensemble_gives_no_weight_to_a_member_without_skill():
    snapshot = crises.snapshot(reer=falling_before(*crises.SPANS))
    good, blind = CrisisLogit(), CrisisForest(trees=10, leaf=50)
    ensemble = crisis_fit(HousingEnsemble(), snapshot, good, blind)
    assert ensemble.apply(snapshot) == crisis_fit(good, snapshot).apply(snapshot)
    assert marked(ensemble, "crisis") == []


def test_the_pooled_model_is_judged_on_decades_that_it_did_not_learn_from():
    def marks(snapshot):
        fit = fitted(CrisisPooled(prior_sd=1), pooled.with_gap(snapshot, 0.0), horizons=(8,))
        return marked(fit, "crisis_onset")

    booms = pooled.world()
    unrelated = pooled.world((45, 65, 85, 105, 125, 145)).inputs["panel_crises"]
    assert marks(booms) == []
    assert marks(replace(booms, inputs={**booms.inputs, "panel_crises": unrelated})) == ["8"]
