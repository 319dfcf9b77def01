"""A calibrated pool of whichever models ran, weighted at each horizon on their known record."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, no_member_ran, reason_for
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.probabilities import UNCALIBRATED, calibrated, fit_calibration, pool_weights
from nowcasting.pooling.record import Record
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.judged import record_of, untested
from nowcasting.recession.labels import firm_labels, known_turns, labelled_design
from nowcasting.rows import Forecast
from nowcasting.skill import NO_SKILL, Doubt, against_base_rate, as_diagnostics, doubt_about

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
                records[model.name] = record_of(model, member.fitted, snapshot, task)
                members[model.name] = member
            except Exception as error:  # even a bug in one member must not cost the others
                dropped[model.name] = reason_for(error)
        _require_a_reading(members, dropped)
        pools, scores, doubts = {}, {}, {}
        for horizon in task.horizons:
            verdicts = {
                name: doubt_about(member.fitted.diagnostics, "recession", horizon)
                for name, member in members.items()
                if name != BaseRate.name
            }
            pools[str(horizon)], scores[str(horizon)], doubts["recession", horizon] = self._pool(
                snapshot, records, verdicts, horizon
            )
        diagnostics = {"dropped": dropped, "record": scores, **as_diagnostics(doubts)}
        return FittedEnsemble(members, {"horizons": pools}, diagnostics)

    def _pool(
        self,
        snapshot: Snapshot,
        records: dict[str, Record],
        verdicts: dict[str, Doubt | None],
        horizon: int,
    ) -> tuple[dict[str, Any], dict[str, Any], Doubt | None]:
        """One horizon's parameters, diagnostics, and the doubt about its number."""
        losers = {name for name, doubt in verdicts.items() if doubt and doubt.mark == NO_SKILL}
        all_lose = losers == verdicts.keys()
        counted = np.array([all_lose or name not in losers for name in records])
        weights, calibration = counted / counted.sum(), np.array(UNCALIBRATED)
        scores: dict[str, Any]
        doubt = None
        try:
            record, outcomes = _known_record(snapshot, records, horizon)
        except FitError as error:
            scores = {"equal_weights": str(error)}
        else:
            weights[counted] = pool_weights(record[:, counted], outcomes, self.shrinkage)
            pooled = record @ weights
            if self.calibrate:
                calibration = fit_calibration(pooled, outcomes, CALIBRATION_PENALTY)
            months = f"{len(outcomes)} past months"
            doubt = against_base_rate(calibrated(pooled, calibration), outcomes, months)
            brier = ((record - outcomes[:, None]) ** 2).mean(axis=0)
            scores = {
                "months": len(outcomes),
                "brier": dict(zip(records, brier.tolist(), strict=True)),
            }
        # The pool is fitted to the record, which can therefore condemn it but not clear it.
        if all_lose:
            doubt = Doubt(NO_SKILL, "none of its members beats the base rate")
        elif doubt is None and all(verdicts.values()):
            doubt = untested(snapshot)
        parameters = {
            "weights": dict(zip(records, weights.tolist(), strict=True)),
            "calibration": calibration.tolist(),
        }
        return parameters, scores, doubt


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
        _require_a_reading(said, failed)
        forecasts = []
        for horizon, pool in pools.items():
            weights = np.array([pool["weights"][name] for name in said])
            if weights.sum() <= 0:
                raise no_member_ran(failed)
            pooled = np.average([each[horizon] for each in said.values()], weights=weights)
            value = calibrated(np.array([pooled]), np.array(pool["calibration"]))[0]
            forecasts.append(Forecast("recession", horizon, "probability", float(value)))
        return forecasts


def _require_a_reading(members: Collection[str], dropped: dict[str, str]) -> None:
    if not members:
        raise no_member_ran(dropped)
    if set(members) == {BaseRate.name}:
        raise FitError(
            f"apart from {BaseRate.name}, which does not read the data, {no_member_ran(dropped)}"
        )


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
