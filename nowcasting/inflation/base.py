"""What inflation models share: a model gives points and a record, and gets its intervals here.

Subclass `InflationModel` and write `estimate`, which returns an `Estimate`. See naive.py.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from nowcasting.data.omissions import lacking, months_behind
from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lag_columns
from nowcasting.inflation.intervals import damped, offsets_by_horizon, quantiles_around
from nowcasting.inflation.target import Inflation
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.pooling.record import Record
from nowcasting.rows import Forecast, numeric_rows

VARIABLE = "inflation"
RECORD_YEARS = 20  # a record need go no further back: older errors count for little


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a model supplies.

    `points(snapshot, target)` gives the year-on-year rate by horizon, from the origin of any
    snapshot, without estimating again. It raises FitError if it cannot.

    `record[h]` is as long as `target.rate`. Its place t holds the forecast made at ORIGIN t for
    t + h, or NaN where there is none. Make it out of sample (recursive, or refitted on fixed
    calendar dates) where that is affordable: it sets the intervals and the ensemble's weights, and
    fitted values flatter both. The last h places have no outcome yet, and are ignored.

    Both cover every one of `task.horizons`, except that a specialist may leave some out of both.
    `parameters` and `diagnostics` are stored as JSON.
    """

    points: Callable[[Snapshot, Inflation], Mapping[int, float]]
    record: Mapping[int, np.ndarray]
    parameters: Json = field(default_factory=dict)
    diagnostics: Json = field(default_factory=dict)


class FittedInflation(Fitted):
    def __init__(self, estimate: Estimate, target: Inflation) -> None:
        self.estimate, self._origins = estimate, target.ordinals
        horizons, shape = list(estimate.record), (-1, len(target.observed))
        said = np.reshape(list(estimate.record.values()), shape)
        outcomes = lag_columns(target.observed, [-h for h in horizons]).T.copy()
        # Outcome less forecast, by origin. A filled period is no outcome.
        self.errors = dict(zip(horizons, outcomes - said, strict=True))
        offsets = offsets_by_horizon(damped(outcomes) - damped(said), horizons, target.per_year)
        self.offsets = dict(zip(horizons, offsets, strict=True))
        self.parameters = estimate.parameters | {
            "quantile_offsets": {str(h): offsets.tolist() for h, offsets in self.offsets.items()}
        }
        self.diagnostics = estimate.diagnostics | {"filled": target.finest.filled_periods()}

    def points(self, snapshot: Snapshot, target: Inflation) -> dict[int, float]:
        found = self.estimate.points(snapshot, target)
        points = {horizon: float(found[horizon]) for horizon in self.offsets}
        for horizon, point in points.items():
            if not np.isfinite(point):
                raise FitError(
                    f"it has no forecast from {snapshot.origin} at horizon {horizon}; check that "
                    "its inputs are long enough and up to date"
                )
        return points

    def quantiles(self, point: float, horizon: int) -> np.ndarray:
        return quantiles_around(point, self.offsets[horizon])

    def record(self, snapshot: Snapshot) -> Record:
        return Record(self._origins, self.estimate.record)

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        points = self.points(snapshot, Inflation.of(snapshot))
        offsets = np.array(list(self.offsets.values()))
        bands = quantiles_around(np.array(list(points.values()))[:, None], offsets)
        return [
            row
            for (horizon, point), quantiles in zip(points.items(), bands, strict=True)
            for row in numeric_rows(VARIABLE, horizon, point, quantiles)
        ]


class InflationModel(Model):
    frequencies: ClassVar[tuple[Frequency, ...]] = ("monthly", "quarterly")
    variables = (VARIABLE,)

    @abstractmethod
    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        """Raises FitError, with the reason, when the data cannot carry the model."""

    def fit(self, snapshot: Snapshot, task: Task) -> FittedInflation:
        target = Inflation.of(snapshot)
        return FittedInflation(self.estimate(snapshot, target, task), target)

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        """An optional input that ended over a year ago either fails a model or is ignored by it."""
        optional = (part for role in self.uses for part in snapshot.inputs.get(role, ()))
        origin = snapshot.origin
        return {p.name: lacking(p, origin) for p in optional if months_behind(p, origin) > 12}
