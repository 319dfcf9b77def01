"""A calibrated pool of whichever models ran, weighted at each horizon on their known record."""

from typing import Any

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Task
from nowcasting.pooling.ensemble import EnsembleModel, Json, Member, blend
from nowcasting.pooling.probabilities import UNCALIBRATED, calibrated, fit_calibration, pool_weights
from nowcasting.pooling.record import Record
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.judged import known_record, untested
from nowcasting.recession.labels import firm_labels, known_turns
from nowcasting.rows import Forecast
from nowcasting.skill import NO_SKILL, Doubt, against_base_rate, as_diagnostics, doubt_about

CALIBRATION_PENALTY = 10.0


class Ensemble(EnsembleModel):
    """A calibrated linear pool of the monitor's other models of recession.

    At each horizon, non-negative weights that sum to one minimise the pool's Brier score on the
    months whose phase is known. A member that loses to the base rate gets none, unless all do.
    A logit on the pool's log odds then calibrates it. Without a record the weights are equal.

    Source: Bates and Granger (1969), "The Combination of Forecasts"; Platt (1999), "Probabilistic
    Outputs for Support Vector Machines", for the calibration.
    """

    variables = ("recession",)
    blind = BaseRate.name

    shrinkage: float = Field(
        20.0, ge=0.001, le=1e6, description="How hard the weights are pulled towards equal ones."
    )
    calibrate: bool = Field(True, description="Whether to calibrate the pool on its record.")

    def read(self, member: Member, seen: Snapshot, task: Task) -> dict[int, np.ndarray]:
        said: dict[int, np.ndarray] = super().read(member, seen, task)
        for horizon in task.horizons:
            if horizon not in said or not 0 <= said[horizon].item() <= 1:
                raise FitError(f"it gave no probability of recession at horizon {horizon}")
        return said

    def combine(self, said: dict[Member, Any], parameters: Json, now: Snapshot) -> list[Forecast]:
        pools = parameters["horizons"]
        means = blend(said, {key: pool["weights"] for key, pool in pools.items()})
        rows = []
        for horizon, mean in means.items():
            value = calibrated(mean, np.array(pools[str(horizon)]["calibration"])).item()
            rows.append(Forecast("recession", horizon, "probability", value))
        return rows if len(rows) == len(pools) else []

    def weigh(self, found: dict[Member, Any], snapshot: Snapshot, task: Task) -> tuple[Json, Json]:
        pools, scores, doubts = {}, {}, {}
        for h in task.horizons:
            pools[str(h)], scores[str(h)], doubts["recession", h] = self._pool(found, snapshot, h)
        return {"horizons": pools}, {"record": scores, **as_diagnostics(doubts)}

    def _pool(
        self, found: dict[Member, Record], snapshot: Snapshot, horizon: int
    ) -> tuple[Json, Json, Doubt | None]:
        """One horizon's parameters, diagnostics, and the doubt about its number."""
        records = {member.model.name: record for member, record in found.items()}
        verdicts = {
            member.model.name: doubt_about(member.fitted.diagnostics, "recession", horizon)
            for member in found
            if member.model.name != self.blind
        }
        losers = {name for name, doubt in verdicts.items() if doubt and doubt.mark == NO_SKILL}
        all_lose = losers == verdicts.keys()
        counted = np.array([all_lose or name not in losers for name in records])
        weights, calibration = counted / counted.sum(), np.array(UNCALIBRATED)
        scores: Json
        doubt, origins = None, snapshot.series(snapshot.main).index.asi8
        try:
            labels = firm_labels(known_turns(snapshot))
            record, outcomes = known_record(list(records.values()), horizon, origins, labels)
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
