from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from nowcasting.cache import Cache
from nowcasting.data.crises import Span
from nowcasting.data.omissions import lacking
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.logit import fit_logit, logit_probability
from nowcasting.estimators.trees import bagged_trees
from nowcasting.housing.countries import crisis_labels
from nowcasting.housing.crisis_signals import ENTROPY, SIGNAL_OF_ROLE, crisis_signals
from nowcasting.housing.table import predictors_left_out
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.record import Record
from nowcasting.rows import Forecast
from nowcasting.skill import NO_SKILL, Doubt, against_base_rate, as_diagnostics

FEWEST_QUARTERS = 12
_RATE_WITHOUT_A_PANEL = 0.05
_NO_RECORD = Record(np.empty(0, int), {})
_WIDEST = 3.0  # standard deviations: a year like 2020 must not capture a coefficient

# Of a crisis, for each row of standardised signals. One row gives one number.
Chance = Callable[[np.ndarray], Any]
_Learnt = tuple[Chance, dict[str, Any]]


@dataclass(frozen=True)
class _Scale:
    mean: pd.Series
    deviation: pd.Series

    def __call__(self, signals: pd.DataFrame) -> np.ndarray:
        """A missing signal stands at its mean, where it says nothing."""
        values = signals.reindex(columns=self.mean.index).to_numpy(float)
        scores = (values - self.mean.to_numpy(float)) / self.deviation.to_numpy(float)
        return np.clip(np.where(np.isnan(scores), 0, scores), -_WIDEST, _WIDEST)


@dataclass
class FittedCrisis(Fitted):
    parameters: dict[str, Any]
    diagnostics: dict[str, Any]
    by_horizon: dict[int, tuple[_Scale, Chance]]
    cache: Cache
    held_out: Record = _NO_RECORD

    def record(self, snapshot: Snapshot) -> Record:
        return self.held_out

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        """Entropy is an input here: it is that of `snapshot`'s own house-price forecast."""
        rows = []
        for horizon, (scale, chance) in self.by_horizon.items():
            latest = _signals(snapshot, horizon, self.cache).iloc[-1:]
            if latest[ENTROPY].isna().all():
                raise FitError(f"there is no house-price forecast from {snapshot.origin} to go on")
            rows.append(Forecast("crisis", horizon, "probability", float(chance(scale(latest)))))
        return rows


class CrisisModel(Model):
    """The probability of being in a crisis.

    It is learnt from the economy's own few, on house prices' downside entropy, the GDP cycle and
    the real exchange rate, and shrunk towards the world's base rate. Source: Cheng (2025).
    """

    uses = ("predictors", "gdp", "reer", "panel_crises")
    frequencies = ("quarterly",)
    needs_crises = True
    variables = ("crisis",)

    prior_crises: float = Field(
        5.0,
        ge=0,
        le=1000,
        description="After this many crises, it counts as much as the world's base rate. "
        "0 gives the paper's model.",
    )

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        if snapshot.crises is None:
            raise FitError("it has no crises to learn from; set `crises` to tw, jp, us or a CSV")
        by_horizon, parameters, left_out, doubts, past = {}, {}, {}, {}, {}
        world = _world_rate(snapshot)
        samples: dict[str, dict[str, Any]] = {}
        for horizon in task.horizons:
            try:
                signals = _signals(snapshot, horizon, task.cache)
                signals, labels = _sample(signals, snapshot.crises.labels(signals.index + horizon))
            except FitError as error:  # a short sample can still carry the nearer horizons
                left_out[str(horizon)] = str(error)
                continue
            scale, in_crisis = _Scale(signals.mean(), signals.std()), labels.index[labels == 1]
            chance, learnt = (
                self._learn(scale(signals), labels.to_numpy(), list(signals))
                if len(in_crisis)
                else _never_seen(len(labels))
            )
            crises = [
                (start, end)
                for start, end in snapshot.crises.spans
                if ((start <= in_crisis) & (in_crisis <= end)).any()
            ]
            by_horizon[horizon] = scale, self._shrunk(chance, len(crises), world)
            parameters[str(horizon)] = learnt
            said, doubts["crisis", horizon] = self._tested(signals, labels, crises, world)
            past[horizon] = signals.index.asi8, said
            samples[str(horizon)] = {
                "quarters": len(labels),
                "in_crisis": len(in_crisis),
                "crises": len(crises),
                "signals": list(signals),
            }
        if not by_horizon:
            raise FitError(next(iter(left_out.values())))
        diagnostics = {
            "crises_learnt_from": {"crisis": min(each["crises"] for each in samples.values())},
            "world_base_rate": world,
            "samples": samples,
            "horizons_left_out": left_out,
            **as_diagnostics(doubts),
        }
        return FittedCrisis(parameters, diagnostics, by_horizon, task.cache, Record.of(past))

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        assert isinstance(fitted, FittedCrisis)
        found = predictors_left_out(snapshot, fitted.by_horizon)
        latest = _signals(snapshot, min(fitted.by_horizon), fitted.cache).iloc[-1]
        for role, signal in SIGNAL_OF_ROLE.items():
            for part in snapshot.inputs.get(role, ()):
                if signal not in latest:
                    found[part.name] = f"'{role}' must be quarterly or faster"
                elif any(signal not in scale.mean for scale, _ in fitted.by_horizon.values()):
                    found[part.name] = (
                        f"it is flat, or has under {FEWEST_QUARTERS} quarters with a known outcome"
                    )
                elif np.isnan(latest[signal]):
                    found[part.name] = lacking(part, snapshot.origin)
        return found

    def _shrunk(self, chance: Chance, crises: int, world: float) -> Chance:
        own = crises / (crises + self.prior_crises) if self.prior_crises else 1.0
        return lambda rows: own * chance(rows) + (1 - own) * world

    def _tested(
        self, signals: pd.DataFrame, labels: pd.Series, crises: list[Span], world: float
    ) -> tuple[np.ndarray, Doubt | None]:
        """Each crisis, with the calm quarters nearest to it, is forecast from the other ones."""
        said = np.full(len(labels), np.nan)
        if len(crises) < 2:
            count = "one crisis" if crises else "no crisis"
            why = f"it has learnt from {count}, so none is left to test it on"
            return said, Doubt(NO_SKILL, why)
        borders = [(end.ordinal + start.ordinal) / 2 for (_, end), (start, _) in pairwise(crises)]
        blocks, outcomes = np.searchsorted(borders, labels.index.asi8), labels.to_numpy()
        for block in np.unique(blocks):
            held, rest = blocks == block, blocks != block
            if len(set(outcomes[rest])) < 2:
                return said, Doubt(NO_SKILL, "its crises lie too close together to be tested apart")
            scale = _Scale(signals[rest].mean(), signals[rest].std().where(lambda s: s > 1e-9))
            chance, _ = self._learn(scale(signals[rest]), outcomes[rest], list(signals))
            said[held] = self._shrunk(chance, len(crises) - 1, world)(scale(signals[held]))
        return said, against_base_rate(said, outcomes, "the crises that it did not learn from")

    @abstractmethod
    def _learn(self, scores: np.ndarray, labels: np.ndarray, names: list[str]) -> _Learnt:
        """From a sample with both outcomes: the classifier, and its parameters to store."""


class CrisisLogit(CrisisModel):
    """A ridge logit for the probability of being in a crisis."""

    name = "crisis-logit"

    penalty: float = Field(1.0, gt=0, description="The precision of each slope's prior.")

    def _learn(self, scores: np.ndarray, labels: np.ndarray, names: list[str]) -> _Learnt:
        coefficients = fit_logit(scores, labels, self.penalty)
        stored = dict(zip(["constant", *names], coefficients.tolist(), strict=True))
        return lambda rows: logit_probability(coefficients, rows).squeeze()[()], stored


class CrisisForest(CrisisModel):
    """Bagged trees for the probability of being in a crisis."""

    name = "crisis-forest"

    trees: int = Field(500, ge=1, description="How many are bagged.")
    leaf: int = Field(5, ge=1, description="The fewest quarters in a leaf.")

    def _learn(self, scores: np.ndarray, labels: np.ndarray, names: list[str]) -> _Learnt:
        random, size = np.random.RandomState(0), len(labels)
        draws = random.multinomial(size, np.full(size, 1 / size), self.trees).astype(float)
        # On labels of 0 and 1, squared error splits where Gini impurity does.
        forest = bagged_trees(
            scores, labels, draws, repeat(random), min_samples_leaf=self.leaf, max_features="sqrt"
        )

        def chance(rows: np.ndarray) -> Any:
            return _short_of_certain(forest.means(rows).squeeze(), size)

        return chance, {"importance": dict(zip(names, forest.importances().tolist(), strict=True))}


def _world_rate(snapshot: Snapshot) -> float:
    """The share of the panel's settled quarters that were in a crisis."""
    labels = crisis_labels(snapshot).to_numpy(float)
    return float(np.nanmean(labels)) if (labels == 1).any() else _RATE_WITHOUT_A_PANEL


def _signals(snapshot: Snapshot, horizon: int, cache: Cache) -> pd.DataFrame:
    signals = crisis_signals(snapshot, horizon, cache)
    signals[ENTROPY] = np.arcsinh(signals[ENTROPY])  # a tight forecast can make it huge
    return signals


def _sample(signals: pd.DataFrame, labels: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """The origins with an entropy and a known outcome, and the signals that vary among them."""
    usable = signals[ENTROPY].notna().to_numpy() & labels.notna().to_numpy()
    signals, labels = signals[usable], labels[usable]
    if len(labels) < FEWEST_QUARTERS:
        raise FitError(
            f"it needs {FEWEST_QUARTERS} quarters with both a past house-price forecast and a "
            f"known outcome, and has {len(labels)}; supply a longer house-price series"
        )
    if labels.all():
        raise FitError("every quarter with a known outcome is in a crisis, so none shows calm")
    varied = (signals.count() >= FEWEST_QUARTERS) & (signals.std() > 1e-9)
    if not varied.any():
        raise FitError("none of its signals varies")
    return signals.loc[:, varied], labels


def _never_seen(quarters: int) -> _Learnt:
    """With no crisis in the sample, no signal can be told from another."""
    probability = _short_of_certain(0, quarters)
    return lambda _: probability, {"probability_without_a_crisis": probability}


def _short_of_certain(share: Any, quarters: int) -> Any:
    """Jeffreys's prior: half a quarter of each outcome is added to the sample."""
    return (share * quarters + 0.5) / (quarters + 1)
