"""A calibrated pool of whichever models ran, weighted at each horizon on their known record."""

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Json, Task
from nowcasting.pooling.ensemble import Answers, EnsembleModel, Member, blend, by_name
from nowcasting.pooling.probabilities import UNCALIBRATED, calibrated, fit_calibration, pool_weights
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.judged import known_record, untested
from nowcasting.recession.labels import firm_labels, known_turns
from nowcasting.recession.pooled import Pooled, shares_its_meaning
from nowcasting.recession.recalibration import CALIBRATION_PENALTY
from nowcasting.rows import Forecast
from nowcasting.skill import NO_SKILL, Doubt, against_base_rate, as_diagnostics, doubt_about

_POOLED_SHARE_ON_OTHER_DATES = 0.5


class Ensemble(EnsembleModel):
    """A calibrated linear pool of the monitor's other models of recession.

    Each horizon's weights minimise the pool's past Brier score, and leave out members that lose to
    the base rate. A logit on the pool's log odds then calibrates it. `pooled` keeps a fixed share
    of the weight, as it has learnt from many economies.

    Source: nowcastd's own.
    """

    variables = ("recession",)
    blind = BaseRate.name

    shrinkage: float = Field(20.0, ge=0.001, le=1e6, description="The pull towards equal weights.")
    calibrate: bool = Field(True, description="Whether to calibrate the pool on its record.")
    pooled_share: float | None = Field(
        None, ge=0, le=1, description="Kept for `pooled`; else all with dates from GDP, or half."
    )

    def read(self, member: Member, seen: Snapshot, task: Task) -> dict[int, np.ndarray]:
        said: dict[int, np.ndarray] = super().read(member, seen, task)
        for horizon in task.horizons:
            if len(said[horizon]) != 1 or not 0 <= said[horizon][0] <= 1:
                raise FitError(f"it gave no probability of recession at horizon {horizon}")
        return said

    def combine(self, said: Answers, parameters: Json, now: Snapshot) -> list[Forecast]:
        pools, rows = parameters["horizons"], []
        if all(member.name != Pooled.name for member in said):
            pools = {h: pool.get("without_pooled", pool) for h, pool in pools.items()}
        for h, mean in blend(said, {key: pool["weights"] for key, pool in pools.items()}).items():
            value = calibrated(mean, np.array(pools[str(h)]["calibration"])).item()
            rows.append(Forecast("recession", h, "probability", value))
        return rows if len(rows) == len(pools) else []

    def weigh(self, found: Answers, snapshot: Snapshot, task: Task) -> tuple[Json, Json]:
        pools, scores, doubts = {}, {}, {}
        for h in task.horizons:
            pools[str(h)], scores[str(h)], doubts["recession", h] = self._pool(found, snapshot, h)
        return {"horizons": pools}, {"record": scores, **as_diagnostics(doubts)}

    def _pool(self, found: Answers, snapshot: Snapshot, h: int) -> tuple[Json, Json, Doubt | None]:
        """One horizon's parameters, diagnostics, and the doubt about its number."""
        readers = [member for member in found if member.name != self.blind]
        verdicts = {m: doubt_about(m.fitted.diagnostics, "recession", h) for m in readers}
        losers = [member for member, doubt in verdicts.items() if doubt and doubt.mark == NO_SKILL]
        counted = np.array([losers == readers or member not in losers for member in found])
        weights, past = counted / counted.sum(), None
        try:
            origins, labels = snapshot.series(snapshot.main).index.asi8, known_turns(snapshot)
            past = known_record(found.values(), h, origins, firm_labels(labels))
        except FitError as error:
            scores: Json = {"equal_weights": str(error)}
        else:
            record, outcomes = past
            weights[counted] = pool_weights(record[:, counted], outcomes, self.shrinkage)
            brier = ((record - outcomes[:, None]) ** 2).mean(axis=0)
            scores = {"months": len(outcomes), "brier": by_name(found, brier)}

        def judged(shares: np.ndarray) -> tuple[Json, Doubt | None]:
            """The pool is fitted to the record, which can therefore condemn it but not clear it."""
            calibration, doubt = np.array(UNCALIBRATED), None
            if past is not None:
                pooled, outcomes = past[0] @ shares, past[1]
                if self.calibrate:
                    calibration = fit_calibration(pooled, outcomes, CALIBRATION_PENALTY)
                months = f"{len(outcomes)} past months"
                doubt = against_base_rate(calibrated(pooled, calibration), outcomes, months)
            if losers == readers:
                doubt = Doubt(NO_SKILL, "none of its members beats the base rate")
            elif doubt is None and all(verdicts.values()):
                doubt = untested(snapshot)
            return _parameters(found, shares, calibration), doubt

        parameters, doubt = judged(weights)
        lead = next((member for member in found if member.name == Pooled.name), None)
        if lead in losers and not (shares_its_meaning(snapshot) and all(verdicts.values())):
            lead = None
        if lead is None or not (share := self._share(snapshot, verdicts[lead], past is not None)):
            return parameters, scores, doubt
        # One economy's few recessions say less of its members than the panel's say of this one.
        shares = share * np.array([member is lead for member in found]) + (1 - share) * weights
        scores.pop("equal_weights", None)
        if not shares_its_meaning(snapshot):
            led, doubt = judged(shares)
            return led, scores, doubt
        led = _parameters(found, shares, np.array(UNCALIBRATED))
        # Should it fail later, the others stand in, but only if they have earned it.
        if doubt is None and any(verdicts[m] is None for m in readers if m is not lead):
            led["without_pooled"] = parameters
        return led, scores, verdicts[lead]

    def _share(self, snapshot: Snapshot, about_pooled: Doubt | None, has_record: bool) -> float:
        if shares_its_meaning(snapshot):
            return 1.0 if self.pooled_share is None else self.pooled_share
        if about_pooled and has_record:  # the others have been tried on these dates, and it not
            return 0.0
        return _POOLED_SHARE_ON_OTHER_DATES if self.pooled_share is None else self.pooled_share


def _parameters(found: Answers, weights: np.ndarray, calibration: np.ndarray) -> Json:
    return {"weights": by_name(found, weights), "calibration": calibration.tolist()}
