import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, FittedAtHorizons, Model, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.labels import known_turns, label_diagnostics
from nowcasting.recession.record import refits
from nowcasting.rows import Forecast


class BaseRate(Model):
    """The benchmark: the share of known months that were in recession. Source: common practice."""

    name = "base-rate"
    needs_turns = True
    uses = ("gdp",)  # through the chronology of that name
    variables = ("recession",)

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        known = known_turns(snapshot)
        if len(known.turns) < 2:
            raise FitError("only one turning point is known; a base rate needs at least two")
        labels = known.labels()
        return FittedBaseRate(
            task.horizons,
            {"share": float(labels.mean())},
            {"months": len(labels), **label_diagnostics(known)},
        )


class FittedBaseRate(FittedAtHorizons):
    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        share = self.parameters["share"]
        return [Forecast("recession", horizon, "probability", share) for horizon in self.horizons]

    def record(self, snapshot: Snapshot) -> Record:
        origins = snapshot.series(snapshot.main).index.asi8
        shares = np.full(len(origins), np.nan)
        for served, then in refits(known_turns(snapshot), origins):
            if len(then.turns) > 1:
                shares[served] = then.labels().to_numpy().mean()
        return Record(origins, dict.fromkeys(self.horizons, shares))
