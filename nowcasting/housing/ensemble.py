"""A pool of whichever models ran: quantiles weighted on their record, probabilities averaged."""

from collections import defaultdict
from typing import Any

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.backtest import growth_record
from nowcasting.housing.base import GROWTH, FittedGrowth, GrowthModel, growth_rows
from nowcasting.housing.risk import RISK_STATISTICS
from nowcasting.housing.table import YEAR, PriceTable
from nowcasting.model import Json, Task
from nowcasting.pooling.ensemble import Answers, EnsembleModel, Member, blend
from nowcasting.pooling.record import Lineup
from nowcasting.rows import Forecast
from nowcasting.scoring.densities import mean_pinball_losses
from nowcasting.skill import NO_SKILL, Doubt, as_diagnostics, lack_of_skill

_EVENTS = ("crisis", "crisis_onset")
_RECORD_YEARS = 10
_FEWEST_OUTCOMES = 4


class Ensemble(EnsembleModel):
    """A pool of the monitor's other models of house-price growth and of crises.

    Quantiles of growth are averaged, weighted by a power of each member's inverse pinball loss. A
    probability of crisis is the mean of the members that beat the base rate, or else of all.

    Source: nowcastd's own.
    """

    frequencies = ("quarterly",)
    variables = (GROWTH, *_EVENTS)
    statistics = RISK_STATISTICS

    sharpness: float = Field(4.0, ge=0, le=100, description="Inverse loss's power; 0 weighs alike.")

    def evidence(self, member: Member, seen: Snapshot, task: Task) -> list[Forecast]:
        return member.fitted.apply(seen)

    def read(self, member: Member, seen: Snapshot, task: Task) -> Any:
        fitted = member.fitted
        return fitted.quantiles(seen) if isinstance(fitted, FittedGrowth) else fitted.apply(seen)

    def combine(self, said: Answers, parameters: Json, now: Snapshot) -> list[Forecast]:
        growth = [m.fitted for m in said if isinstance(m.fitted, FittedGrowth)]
        pooled = blend(said, parameters["weights"])
        rows = growth_rows(pooled, growth[-1].unconditional) if growth else []
        events = _events(said).items()
        return rows + [Forecast(*key, "probability", mean) for key, (mean, _) in events]

    def weigh(self, found: Answers, snapshot: Snapshot, task: Task) -> tuple[Json, Json]:
        weights = {}
        for h in task.horizons:
            able = [m for m in found if h in getattr(m.fitted, "estimates", ())]
            if models := [m.model for m in able if isinstance(m.model, GrowthModel)]:
                weights[str(h)] = self._weights(models, snapshot, h, task)
        counts = [member.fitted.diagnostics.get("crises_learnt_from", {}) for member in found]
        fewest = {name: min(c[name] for c in counts if name in c) for one in counts for name in one}
        doubts = {key: doubt for key, (_, doubt) in _events(found).items()}
        return {"weights": weights}, {"crises_learnt_from": fewest, **as_diagnostics(doubts)}

    def _weights(
        self, models: list[GrowthModel], snapshot: Snapshot, horizon: int, task: Task
    ) -> dict[str, float]:
        """By mean pinball loss at the recent origins that all share; equal until there are some."""
        tables = [PriceTable.of(model.view_of(snapshot)) for model in models]
        first = max(tables[0].last - horizon - _RECORD_YEARS * YEAR + 1, 0)
        records = [
            growth_record(model, table, horizon, task.cache, first)
            for model, table in zip(models, tables, strict=True)
        ]
        origins, outcomes = tables[0].quarters.asi8[first:], tables[0].outcomes(horizon)[first:]
        _, said, outcomes = Lineup.of(records, horizon, origins, outcomes).known()
        shares = np.ones(len(models))
        if len(outcomes) >= _FEWEST_OUTCOMES:
            losses = [mean_pinball_losses(each, outcomes).mean() for each in said.swapaxes(0, 1)]
            floored = np.maximum(losses, 1e-9)
            shares = (floored.min() / floored) ** self.sharpness
        return {m.name: float(s) for m, s in zip(models, shares / shares.sum(), strict=True)}


def _events(said: Answers) -> dict[tuple[str, int], tuple[float, Doubt | None]]:
    """By variable and horizon: the pool's probability, and the doubt about it."""
    events = defaultdict(list)
    for member, rows in said.items():
        for row in () if isinstance(member.fitted, FittedGrowth) else rows:
            if row.variable in _EVENTS and row.statistic == "probability":
                why = lack_of_skill(member.fitted.diagnostics, row.variable, row.horizon)
                events[row.variable, row.horizon].append((row.value, why))
    return {key: _pooled(each) for key, each in events.items()}


def _pooled(said: list[tuple[float, str | None]]) -> tuple[float, Doubt | None]:
    """Each comes with why it has no skill, if so. A mean of those that have skill has it too."""
    if skilled := [value for value, why in said if why is None]:
        return float(np.mean(skilled)), None
    values, reasons = zip(*said, strict=True)
    shared = "none of its members has beaten the base rate on unseen crises"
    return float(np.mean(values)), Doubt(NO_SKILL, reasons[0] if len({*reasons}) == 1 else shared)
