"""A pool of whichever models ran: quantiles weighted on their record, probabilities averaged."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, no_member_ran, reason_for
from nowcasting.housing.backtest import record
from nowcasting.housing.base import GROWTH, FittedGrowth, GrowthModel, growth_rows
from nowcasting.housing.risk import RISK_STATISTICS
from nowcasting.housing.table import YEAR, PriceTable
from nowcasting.model import Fitted, Model, Task
from nowcasting.rows import Forecast
from nowcasting.scoring.densities import mean_pinball_losses
from nowcasting.skill import NO_SKILL, Doubt, as_diagnostics, lack_of_skill

_EVENTS = ("crisis", "crisis_onset")
_RECORD_YEARS = 10
_FEWEST_OUTCOMES = 4

_Members = list[tuple[Model, Fitted]]
# By variable and horizon: each member's probability, and why it has no skill if it has none.
_Events = dict[tuple[str, int], list[tuple[float, str | None]]]


class Ensemble(Model):
    name = "ensemble"
    combines = True
    frequencies = ("quarterly",)
    variables = (GROWTH, *_EVENTS)
    statistics = RISK_STATISTICS

    sharpness: float = Field(4.0, ge=0, le=100)  # the power of the inverse loss; 0 is equal weights

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        members, events, dropped = _members(snapshot, task)
        weights = {}
        for horizon in task.horizons:
            models = [
                model
                for model, fitted in members
                if isinstance(model, GrowthModel)
                and isinstance(fitted, FittedGrowth)
                and horizon in fitted.estimates
            ]
            if models:
                weights[horizon] = self._weights(models, snapshot, horizon, task)
        learnt_from: dict[str, int] = {}
        for _, fitted in members:
            for variable, count in fitted.diagnostics.get("crises_learnt_from", {}).items():
                learnt_from[variable] = min(count, learnt_from.get(variable, count))
        doubts = {target: _doubt([why for _, why in said]) for target, said in events.items()}
        return _FittedEnsemble(
            members,
            weights,
            {"weights": {str(horizon): shares for horizon, shares in weights.items()}},
            {"dropped": dropped, "crises_learnt_from": learnt_from, **as_diagnostics(doubts)},
        )

    def _weights(
        self, models: list[GrowthModel], snapshot: Snapshot, horizon: int, task: Task
    ) -> dict[str, float]:
        """By mean pinball loss at the recent origins that all share; equal until there are some."""
        tables = [PriceTable.of(model.view_of(snapshot)) for model in models]
        first = max(tables[0].last - horizon - _RECORD_YEARS * YEAR + 1, 0)
        outcomes = tables[0].outcomes(horizon)[first:]
        past = np.array(
            [
                record(model, table, horizon, task.cache, first)[first:]
                for model, table in zip(models, tables, strict=True)
            ]
        )
        scored = np.isfinite(outcomes) & np.isfinite(past).all(axis=(0, 2))
        shares = np.ones(len(models))
        if scored.sum() >= _FEWEST_OUTCOMES:
            losses = [mean_pinball_losses(each[scored], outcomes[scored]).mean() for each in past]
            floored = np.maximum(losses, 1e-9)
            shares = (floored.min() / floored) ** self.sharpness
        return {m.name: float(s) for m, s in zip(models, shares / shares.sum(), strict=True)}


@dataclass
class _FittedEnsemble(Fitted):
    members: _Members
    weights: dict[int, dict[str, float]]
    parameters: dict[str, Any]
    diagnostics: dict[str, Any]

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        quantiles: dict[str, dict[int, np.ndarray]] = {}
        events: _Events = defaultdict(list)
        unconditional, failed = np.empty(0), {}
        for model, fitted in self.members:
            try:  # on other data, the rest share a failed member's weight
                seen = _view(model, snapshot)
                if isinstance(fitted, FittedGrowth):
                    quantiles[model.name] = fitted.quantiles(seen)
                    unconditional = fitted.unconditional
                    continue
                _add_events(events, fitted, fitted.apply(seen))
            except FitError as error:
                failed[model.name] = str(error)
        pooled = {}
        for horizon, weights in self.weights.items():
            shares = {name: w for name, w in weights.items() if name in quantiles and w > 0}
            if shares:
                parts = [quantiles[name][horizon] for name in shares]
                pooled[horizon] = np.average(parts, axis=0, weights=list(shares.values()))
        if not pooled and not events:
            raise no_member_ran(failed)
        return growth_rows(pooled, unconditional) + [
            Forecast(variable, horizon, "probability", _pooled(said))
            for (variable, horizon), said in events.items()
        ]


def _add_events(events: _Events, fitted: Fitted, rows: list[Forecast]) -> None:
    for row in rows:
        if row.variable in _EVENTS and row.statistic == "probability":
            why = lack_of_skill(fitted.diagnostics, row.variable, row.horizon)
            events[row.variable, row.horizon].append((row.value, why))


def _pooled(said: list[tuple[float, str | None]]) -> float:
    skilled = [value for value, why in said if why is None]
    return float(np.mean(skilled or [value for value, _ in said]))


def _doubt(reasons: list[str | None]) -> Doubt | None:
    """A mean of members that each beat the base rate beats it too."""
    if None in reasons:
        return None
    if len(set(reasons)) == 1:
        return Doubt(NO_SKILL, str(reasons[0]))
    return Doubt(NO_SKILL, "none of its members has beaten the base rate on unseen crises")


def _view(model: Model, snapshot: Snapshot) -> Snapshot:
    if not model.can_run(snapshot):
        raise FitError(f"it needs the input {' and '.join(model.needs)}")
    return model.view_of(snapshot)


def _members(snapshot: Snapshot, task: Task) -> tuple[_Members, _Events, dict[str, str]]:
    """Those that can forecast from this snapshot, what they say, and why the others cannot."""
    members: _Members = []
    events: _Events = defaultdict(list)
    dropped = {}
    for model in task.members:
        try:
            seen = _view(model, snapshot)
            fitted = task.fitted(model, snapshot)
            _add_events(events, fitted, fitted.apply(seen))
            members.append((model, fitted))
        except Exception as error:  # even a bug in one member must not cost the others
            dropped[model.name] = reason_for(error)
    if not members:
        raise no_member_ran(dropped)
    return members, events, dropped
