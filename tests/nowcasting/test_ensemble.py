from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.errors import FitError
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.probabilities import calibrated, fit_calibration, pool_weights
from nowcasting.pooling.record import Record
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.di_rule import DiffusionRule
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.probit import Probit
from nowcasting.recession.record import held_out, walked_forward
from nowcasting.recession.ridge_logit import RidgeLogit
from nowcasting.recession.spr import SequentialProbability
from nowcasting.recession.switching.fitting import switching_record
from nowcasting.recession.switching.models import Hamilton
from nowcasting.rows import Forecast
from tests.support.cycles import cyclical_index, snapshot_of
from tests.support.recession_data import (
    default_models,
    final_labels,
    one_month_ahead,
    past_snapshots,
)

INDEX = cyclical_index()
SNAPSHOT = snapshot_of(INDEX, diffusion=100 * (INDEX.diff() > 0).rolling(6).mean().dropna())


@dataclass
class Seeing(Fitted):
    """Its record is right at one horizon and says 0.5 at the other."""

    sees: int
    parameters: dict = field(default_factory=dict)
    diagnostics: dict = field(default_factory=dict)

    def apply(self, snapshot):
        return [
            Forecast("recession", h, "probability", 0.9 if h == self.sees else 0.5) for h in (0, 12)
        ]

    def record(self, snapshot):
        labels = snapshot.turns.labels()
        paths = {h: np.full(len(labels), 0.5) for h in (0, 12)}
        return Record(
            labels.index.asi8 - self.sees, {**paths, self.sees: 0.05 + 0.9 * labels.values}
        )


class Near(Model):
    name = "near"
    variables = ("recession",)

    def fit(self, snapshot, task):
        return Seeing(0)


class Far(Near):
    name = "far"

    def fit(self, snapshot, task):
        return Seeing(12)


class Broken(Near):
    name = "broken"

    def fit(self, snapshot, task):
        raise ZeroDivisionError("a bug")


def fit(*members, snapshot=SNAPSHOT):
    return Ensemble().fit(snapshot, Task((0, 12), members=members))


def test_each_horizon_leans_on_the_member_that_was_right_there():
    fitted = fit(Near(), Far(), BaseRate())
    pools = fitted.parameters["horizons"]
    assert min(pools["0"]["weights"]["near"], pools["12"]["weights"]["far"]) > 0.9
    assert all(row.value > 0.9 for row in fitted.apply(SNAPSHOT))


def test_a_member_that_fails_is_named_and_changes_nothing():
    fitted = fit(Probit(), Broken(), DiffusionRule(), BaseRate(), snapshot=snapshot_of(INDEX))
    assert fitted.diagnostics["dropped"] == {
        "broken": "ZeroDivisionError: a bug",
        "di-rule": "it needs the input diffusion",
    }
    assert fitted.apply(SNAPSHOT) == fit(Probit(), BaseRate()).apply(SNAPSHOT)


def test_with_no_member_it_fails_with_their_reasons():
    with pytest.raises(FitError, match=r"no member ran.*a bug"):
        fit(Broken())


def test_old_weights_run_on_a_snapshot_that_a_member_cannot_read():
    fitted = fit(Probit(), DiffusionRule())
    assert all(0 < row.value < 1 for row in fitted.apply(snapshot_of(INDEX[:-1])))


def test_without_a_chronology_it_is_the_plain_mean_and_says_so():
    snapshot = replace(SNAPSHOT, turns=None)
    members = (Hamilton(), DiffusionRule())
    fitted = fit(*members, snapshot=snapshot)
    said = [member.fit(snapshot, Task((12,))).apply(snapshot)[0].value for member in members]
    assert fitted.apply(snapshot)[1].value == pytest.approx(np.mean(said))
    assert "chronology" in fitted.diagnostics["record"]["12"]["equal_weights"]


def test_months_whose_outcome_is_not_yet_known_do_not_move_the_weights():
    def weights(index):  # the rule has no parameters, so only its record could carry the change
        return fit(BaseRate(), DiffusionRule(), snapshot=snapshot_of(INDEX, diffusion=index))

    diffusion = 100 * (cyclical_index(noise=0.3).diff() > 0).astype(float)
    recent, old = (diffusion.mask(diffusion.index.year == year, 0) for year in (2019, 2015))
    recent["2019-01"] = diffusion["2019-01"]  # the last labelled month
    assert weights(recent).parameters == weights(diffusion).parameters != weights(old).parameters


@pytest.mark.parametrize("model", [DiffusionRule(), Hamilton()], ids=repr)
def test_a_record_is_what_the_fit_says_on_each_past_snapshot(model):
    fitted = model.fit(SNAPSHOT, Task((3,)))
    if isinstance(model, Hamilton):
        record = switching_record(fitted.parameters, SNAPSHOT, (3,))
    else:
        record = fitted.record(SNAPSHOT)
    months = pd.period_range("2007-06", "2011-01", freq="M")
    diffusion = SNAPSHOT.series("diffusion")
    said = [fitted.apply(snapshot_of(INDEX[:m], diffusion=diffusion[:m]))[0].value for m in months]
    assert record.at(months.asi8, 3) == pytest.approx(said)


@pytest.mark.parametrize(
    "model", [BaseRate(), Probit(), RidgeLogit(), SequentialProbability()], ids=lambda m: m.name
)
def test_a_record_learns_from_no_turn_that_was_announced_after_it(model):
    def record(turns):
        snapshot = replace(SNAPSHOT, turns=replace(SNAPSHOT.turns, turns=turns))
        return model.fit(snapshot, Task((3,))).record(snapshot)

    *earlier, peak, trough = SNAPSHOT.turns.turns
    moved = replace(peak, period=peak.period - 9)
    true, other = record((*earlier, peak, trough)), record((*earlier, moved, trough))
    before, after = (pd.period_range(y, periods=96, freq="M").asi8 for y in ("2000-01", "2011-01"))
    assert np.isfinite(true.at(before, 3)).all()
    assert (true.at(before, 3) == other.at(before, 3)).all()
    assert (true.at(after, 3) != other.at(after, 3)).any()


def test_a_walked_month_is_forecast_by_a_fit_on_the_labels_known_before_it():
    def train(rows, outcomes, months):
        return lambda asked: np.full(len(asked), months.max() + 3)

    months = INDEX.index.asi8
    last_label = walked_forward(months[:, None].astype(float), months, SNAPSHOT.turns, 3, train)
    for month, label in zip(INDEX.index[months >= 120], last_label[months >= 120], strict=True):
        known = CHRONOLOGIES["us"].as_of(month.start_time.date())
        assert label <= known.labelled_through.ordinal


def test_a_held_out_month_is_forecast_without_the_labels_near_it():
    def train(rows, outcomes, months):
        return lambda asked: np.abs(asked - months).min(axis=1)

    months = INDEX.index.asi8
    distance = held_out(months[:, None].astype(float), months, SNAPSHOT.turns.labels(), 3, train)
    assert distance.min() == 7


def test_weights_agree_with_a_general_optimiser_and_omit_a_member_without_skill():
    random = np.random.default_rng(0)
    outcomes = (random.random(300) < 0.3).astype(float)
    record = np.clip(outcomes[:, None] + random.normal(0, [0.2, 0.4, 0.5, 3], (300, 4)), 0, 1)
    best = minimize(
        lambda w: ((record[:, :3] @ w - outcomes) ** 2).sum() + 5 * w @ w,
        np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    assert pool_weights(record, outcomes, 5) == pytest.approx([*best.x, 0], abs=1e-3)


def test_calibration_undoes_a_known_distortion():
    random = np.random.default_rng(0)
    truth = random.uniform(0.02, 0.98, 20_000)
    timid = np.sqrt(truth) / (np.sqrt(truth) + np.sqrt(1 - truth))
    calibration = fit_calibration(timid, (random.random(len(truth)) < truth).astype(float), 1.0)
    assert calibrated(timid, calibration) == pytest.approx(truth, abs=0.02)


@pytest.mark.slow
@pytest.mark.reference
@pytest.mark.parametrize(("economy", "first"), [("tw", "2002"), ("jp", "2000")])
def test_the_ensemble_beats_the_probit_and_the_base_rate_on_real_indexes(reference, economy, first):
    snapshots, labels = past_snapshots(reference, economy), final_labels(economy)[first:"2024"][::7]
    models = default_models(snapshots[labels.index[0]])
    brier = (one_month_ahead(snapshots, labels.index, models).sub(labels, axis=0) ** 2).mean()
    print(brier)
    assert brier["ensemble"] < min(brier["probit"], 0.7 * brier["base-rate"])
