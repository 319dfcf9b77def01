"""A pool of whichever models ran, weighted on their record."""

from typing import Any

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.backtest import growth_record
from nowcasting.housing.base import GROWTH, FittedGrowth, GrowthModel, growth_rows
from nowcasting.housing.crisis_pool import EVENTS, pooled_events, weigh_events
from nowcasting.housing.panel import QuantilePanel
from nowcasting.housing.risk import RISK_STATISTICS
from nowcasting.housing.table import YEAR, PriceTable
from nowcasting.model import Json, Task
from nowcasting.pooling.ensemble import Answers, EnsembleModel, Member, blend
from nowcasting.pooling.record import Lineup
from nowcasting.rows import Forecast
from nowcasting.scoring.densities import mean_pinball_losses

RECORD_QUARTERS = 10 * YEAR
_FEWEST_OUTCOMES = 4


class Ensemble(EnsembleModel):
    """A pool of the monitor's other models of house-price growth and of crises.

    Quantiles of growth are averaged, weighted by a power of each member's inverse pinball loss. A
    probability of crisis is weighted on the record of the members that beat the base rate.

    Source: nowcastd's own.
    """

    frequencies = ("quarterly",)
    variables = (GROWTH, *EVENTS)
    statistics = RISK_STATISTICS

    sharpness: float = Field(4.0, ge=0, le=100, description="Inverse loss's power; 0 weighs alike.")
    panel_share: float = Field(
        0.5, ge=0, le=1, description="Of the weight, kept for `quantile-panel`; the rest is earned."
    )

    def evidence(self, member: Member, seen: Snapshot, task: Task) -> list[Forecast]:
        return member.fitted.applied(seen)

    def read(self, member: Member, seen: Snapshot, task: Task) -> Any:
        fitted = member.fitted
        return fitted.quantiles(seen) if isinstance(fitted, FittedGrowth) else fitted.applied(seen)

    def combine(self, said: Answers, parameters: Json, now: Snapshot) -> list[Forecast]:
        growth = [m.fitted for m in said if isinstance(m.fitted, FittedGrowth)]
        pooled = blend(said, parameters["weights"])
        rows = growth_rows(pooled, growth[-1].unconditional) if growth else []
        return rows + pooled_events(said, parameters["crisis_weights"])

    def weigh(self, found: Answers, snapshot: Snapshot, task: Task) -> tuple[Json, Json]:
        weights = {}
        for h in task.horizons:
            able = [m for m in found if h in getattr(m.fitted, "estimates", ())]
            if models := [m.model for m in able if isinstance(m.model, GrowthModel)]:
                weights[str(h)] = self._weights(models, snapshot, h, task)
        of_events, notes = weigh_events(found, snapshot)
        return {"weights": weights, "crisis_weights": of_events}, notes

    def _weights(
        self, models: list[GrowthModel], snapshot: Snapshot, horizon: int, task: Task
    ) -> dict[str, float]:
        """By mean pinball loss at the recent origins that all share; equal until there are some."""
        tables = [PriceTable.of(model.view_of(snapshot)) for model in models]
        first = max(tables[0].last - horizon - RECORD_QUARTERS + 1, 0)
        records = [
            growth_record(model, table, horizon, task.cache, first)
            for model, table in zip(models, tables, strict=True)
        ]
        origins, outcomes = tables[0].quarters.asi8[first:], tables[0].outcomes(horizon)[first:]
        return self.shares(models, Lineup.of(records, horizon, origins, outcomes))

    def shares(self, models: list[GrowthModel], record: Lineup) -> dict[str, float]:
        _, said, outcomes = record.known()
        shares = np.ones(len(models))
        if len(outcomes) >= _FEWEST_OUTCOMES:
            losses = [mean_pinball_losses(each, outcomes).mean() for each in said.swapaxes(0, 1)]
            floored = np.maximum(losses, 1e-9)
            shares = (floored.min() / floored) ** self.sharpness
        shares /= shares.sum()
        # One economy's ten years seldom hold a bust, so they undervalue the member that knows some.
        if (borrows := np.array([isinstance(model, QuantilePanel) for model in models])).any():
            shares = (1 - self.panel_share) * shares + self.panel_share * borrows
        return {m.name: float(s) for m, s in zip(models, shares, strict=True)}
