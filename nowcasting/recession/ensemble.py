"""A calibrated pool of whichever models ran, weighted at each horizon on their known record."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from nowcasting.errors import FitError, no_member_ran, reason_for
from nowcasting.model import Fitted, Forecast, Model, Task
from nowcasting.pooling import UNCALIBRATED, calibrated, fit_calibration, pool_weights
from nowcasting.recession.labels import firm_labels, known_turns, labelled_design
from nowcasting.recession.record import HasRecord, Record
from nowcasting.recession.switching.models import Switching
from nowcasting.recession.switching_record import switching_record
from nowcasting.snapshot import Snapshot

CALIBRATION_PENALTY = 10.0


class Ensemble(Model):
    name = "ensemble"
    combines = True
    variables = ("recession",)

    shrinkage: float = Field(20.0, ge=0.001, le=1e6)  # towards equal weights
    calibrate: bool = True

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        members: dict[str, _Member] = {}
        records: dict[str, Record] = {}
        dropped: dict[str, str] = {}
        for model in task.members:
            try:
                if not model.can_run(snapshot):
                    raise FitError(f"it needs the input {' and '.join(model.needs)}")
                member = _Member(model, task.fitted(model, snapshot))
                member.probabilities(snapshot, task.horizons)
                records[model.name] = member.record(snapshot, task.horizons)
                members[model.name] = member
            except Exception as error:  # even a bug in one member must not cost the others
                dropped[model.name] = reason_for(error)
        if not members:
            raise no_member_ran(dropped)
        pools, scores = {}, {}
        for horizon in task.horizons:
            pools[str(horizon)], scores[str(horizon)] = self._pool(snapshot, records, horizon)
        return FittedEnsemble(members, {"horizons": pools}, {"dropped": dropped, "record": scores})

    def _pool(
        self, snapshot: Snapshot, records: dict[str, Record], horizon: int
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """One horizon's parameters and diagnostics."""
        calibration = np.array(UNCALIBRATED)
        scores: dict[str, Any]
        try:
            record, outcomes = _known_record(snapshot, records, horizon)
        except FitError as error:
            weights = np.full(len(records), 1 / len(records))
            scores = {"equal_weights": str(error)}
        else:
            weights = pool_weights(record, outcomes, self.shrinkage)
            if self.calibrate:
                calibration = fit_calibration(record @ weights, outcomes, CALIBRATION_PENALTY)
            brier = ((record - outcomes[:, None]) ** 2).mean(axis=0)
            scores = {
                "months": len(outcomes),
                "brier": dict(zip(records, brier.tolist(), strict=True)),
            }
        return {
            "weights": dict(zip(records, weights.tolist(), strict=True)),
            "calibration": calibration.tolist(),
        }, scores


@dataclass(frozen=True)
class _Member:
    model: Model
    fitted: Fitted

    def probabilities(self, snapshot: Snapshot, horizons: tuple[int, ...]) -> dict[int, float]:
        rows = self.fitted.apply(self.model.view_of(snapshot))
        found = {row.horizon: row.value for row in rows if row.variable == "recession"}
        for horizon in horizons:
            if not 0 <= found.get(horizon, np.nan) <= 1:
                raise FitError(f"it gave no probability of recession at horizon {horizon}")
        return found

    def record(self, snapshot: Snapshot, horizons: tuple[int, ...]) -> Record:
        if isinstance(self.model, Switching):
            return switching_record(self.fitted.parameters, snapshot, horizons)
        if not isinstance(self.fitted, HasRecord):
            raise FitError("it has no record to be weighed on")
        return self.fitted.record(self.model.view_of(snapshot))


@dataclass
class FittedEnsemble(Fitted):
    members: dict[str, _Member]
    parameters: dict[str, Any]
    diagnostics: dict[str, Any]

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        """A member that cannot read this snapshot leaves its weight to the others."""
        pools = {int(horizon): pool for horizon, pool in self.parameters["horizons"].items()}
        said, failed = {}, {}
        for name, member in self.members.items():
            try:
                said[name] = member.probabilities(snapshot, tuple(pools))
            except Exception as error:
                failed[name] = reason_for(error)
        forecasts = []
        for horizon, pool in pools.items():
            weights = np.array([pool["weights"][name] for name in said])
            if weights.sum() <= 0:
                raise no_member_ran(failed)
            pooled = np.average([each[horizon] for each in said.values()], weights=weights)
            value = calibrated(np.array([pooled]), np.array(pool["calibration"]))[0]
            forecasts.append(Forecast("recession", horizon, "probability", float(value)))
        return forecasts


def _known_record(
    snapshot: Snapshot, records: dict[str, Record], horizon: int
) -> tuple[np.ndarray, np.ndarray]:
    """The members' past probabilities whose outcome is known in `snapshot`, and those outcomes."""
    origins = snapshot.series(snapshot.main).index.asi8
    table = np.column_stack([record.at(origins, horizon) for record in records.values()])
    covered = 2 * (~np.isnan(table)).sum(axis=1) > len(records)
    table, origins = table[covered], origins[covered]
    # Where a member has no record it is neither blamed nor praised: it says what the others do.
    table = np.where(np.isnan(table), np.nanmean(table, axis=1, keepdims=True), table)
    return labelled_design(table, origins, firm_labels(known_turns(snapshot)), horizon)[:2]
