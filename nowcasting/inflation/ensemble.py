"""A pool of whichever models ran, weighted at each horizon on their record."""

from contextlib import suppress

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, no_member_ran, reason_for
from nowcasting.estimators.lags import lagged
from nowcasting.inflation.base import RECORD_YEARS, Estimate, FittedInflation, InflationModel
from nowcasting.inflation.target import Inflation
from nowcasting.model import Model, Task
from nowcasting.pooling.points import pooled, record_weights

_Members = dict[str, tuple[Model, FittedInflation]]


class Ensemble(InflationModel):
    name = "ensemble"
    combines = True

    shrinkage: float = Field(4.0, ge=0.001, le=1e6)  # towards inverse squared error

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        members, dropped = _members(snapshot, target, task)
        weights: dict[int, dict[str, float]] = {}
        record: dict[int, np.ndarray] = {}
        for horizon in task.horizons:
            past = {
                name: fitted.estimate.record[horizon]
                for name, (_, fitted) in members.items()
                if horizon in fitted.offsets
            }
            if past:
                table = np.column_stack(list(past.values()))
                latest, record[horizon] = self._pool(table, target, horizon)
                weights[horizon] = dict(zip(past, latest.tolist(), strict=True))

        def points(later: Snapshot, later_target: Inflation) -> dict[int, float]:
            found: dict[str, dict[int, float]] = {}
            for name, (model, fitted) in members.items():
                with suppress(FitError):  # on other data, the rest share a failed member's weight
                    if model.can_run(later):
                        found[name] = fitted.points(model.view_of(later), later_target)
            return {h: _point(found, h, shares) for h, shares in weights.items()}

        parameters = {"weights": {str(horizon): shares for horizon, shares in weights.items()}}
        return Estimate(points, record, parameters, {"dropped": dropped})

    def _pool(
        self, past: np.ndarray, target: Inflation, horizon: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Today's weights, and the pool's own record with weights as known each New Year."""
        year, errors = target.per_year, lagged(target.observed, -horizon)[:, None] - past
        first = max(len(past) - RECORD_YEARS * year, 0)

        def weights_at(origin: int) -> np.ndarray:
            settled = errors[first : max(origin - horizon + 1, 0)]
            return record_weights(settled, horizon, year, self.shrinkage)

        weights = np.zeros(past.shape)
        for origin in range(first + -(target.first + first) % year, len(past), year):
            weights[origin : origin + year] = weights_at(origin)
        return weights_at(len(past) - 1), pooled(past, weights)


def _point(found: dict[str, dict[int, float]], horizon: int, weights: dict[str, float]) -> float:
    forecasts = [found[name][horizon] if name in found else np.nan for name in weights]
    return float(pooled(np.array(forecasts), np.array(list(weights.values()))))


def _members(snapshot: Snapshot, target: Inflation, task: Task) -> tuple[_Members, dict[str, str]]:
    """Those that can forecast from this snapshot, and why the others cannot."""
    members: _Members = {}
    dropped: dict[str, str] = {}
    for model in task.members:
        try:
            if not model.can_run(snapshot):
                raise FitError(f"it needs the input {' and '.join(model.needs)}")
            fitted = task.fitted(model, snapshot)
            if not isinstance(fitted, FittedInflation):
                raise FitError("it keeps no record of past forecasts")
            fitted.points(model.view_of(snapshot), target)
            members[model.name] = model, fitted
        except Exception as error:  # even a bug in one member must not cost the others
            dropped[model.name] = reason_for(error)
    if not members:
        raise no_member_ran(dropped)
    return members, dropped
