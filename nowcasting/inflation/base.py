"""What inflation models share: a model gives points and a record, and gets its intervals here.

Subclass `InflationModel` and write `estimate`, which returns an `Estimate`. See naive.py.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from pydantic import Field

from nowcasting.data.outliers import DEVIATIONS
from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged
from nowcasting.estimators.unit_roots import adf
from nowcasting.inflation.target import Inflation
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.pooling.points import FEWEST_ERRORS, recency
from nowcasting.pooling.record import Record
from nowcasting.rows import LEVELS, Forecast, numeric_rows

VARIABLE = "inflation"
RECORD_YEARS = 20  # a record need go no further back: older errors count for little
_FEWEST_YEARS = 4
# Inflation's volatility comes in spells, and returns to a level that itself drifts over decades.
_HALF_LIVES_YEARS = (0.5, 4.0)
_TAIL_DEGREES = 6.0  # of Student's t, were the scale known exactly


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
        # Outcome less forecast, by origin. A filled period is no outcome.
        self.errors = {h: lagged(target.observed, -h) - past for h, past in estimate.record.items()}
        self.offsets = {h: quantile_offsets(e, h, target.per_year) for h, e in self.errors.items()}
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

    def record(self, snapshot: Snapshot) -> Record:
        return Record(self._origins, self.estimate.record)

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        return [
            row
            for horizon, point in self.points(snapshot, Inflation.of(snapshot)).items()
            for row in numeric_rows(VARIABLE, horizon, point, point + self.offsets[horizon])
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


class DifferencingModel(InflationModel):
    # It takes inflation as it is or in changes.
    difference: bool | None = Field(None, description="Model changes; else an ADF test decides.")

    def differencing(self, target: Inflation) -> tuple[bool, Json]:
        """The decision, and the test as a diagnostic."""
        target.require(_FEWEST_YEARS * target.per_year)
        test = adf(target.rate, target.per_year, "inflation")
        differenced = test.has_unit_root if self.difference is None else self.difference
        return differenced, test._asdict() | {"differenced": differenced}


def modelled(target: Inflation, differenced: bool) -> np.ndarray:
    return np.diff(target.rate, prepend=np.nan) if differenced else target.rate


def as_rates(paths: np.ndarray, target: Inflation, differenced: bool) -> np.ndarray:
    """`paths` forecast what is modelled, with a row for each of the last origins."""
    return target.rate[-len(paths) :, None] + paths.cumsum(axis=1) if differenced else paths


def refit_places(target: Inflation) -> np.ndarray:
    """Where a record's fits are made: the first period of each recent year, and then the origin."""
    places = np.flatnonzero(target.ordinals[:-1] % target.per_year == 0)
    return np.append(places[-RECORD_YEARS:], len(target.rate) - 1)


def fits_by_origin(fits: np.ndarray, places: np.ndarray) -> np.ndarray:
    """For every period, the last of `fits` made by then; NaN before the first."""
    latest = np.searchsorted(places, np.arange(places[-1] + 1), side="right")
    return np.concatenate([np.full_like(fits[:1], np.nan), fits])[latest]


def quantile_offsets(errors: np.ndarray, horizon: int, per_year: int) -> np.ndarray:
    """What to add to a point forecast at LEVELS. `errors` has one place a period, NaN if none."""
    from scipy.special import stdtrit

    known = ~np.isnan(errors)
    if known.sum() < FEWEST_ERRORS:
        raise FitError(
            f"its intervals need {FEWEST_ERRORS} past errors at horizon {horizon} and it has "
            f"{known.sum()}; import more history, or drop that horizon"
        )
    weights = np.array([recency(len(errors), y * per_year)[known] for y in _HALF_LIVES_YEARS])
    weights /= weights.sum(axis=1, keepdims=True)
    squares = errors[known] ** 2
    # One wild period must not hold the intervals open for years.
    squares = np.minimum(squares, DEVIATIONS**2 * (weights[-1] @ squares))
    weight = weights.mean(axis=0)
    # Errors of overlapping forecasts repeat each other, so they say less about the scale.
    independent = max(1 / (weight @ weight) / ((horizon + 1) / 2), 2.0)
    degrees = min(_TAIL_DEGREES, independent)
    variance = weight @ squares * (1 - 2 / _TAIL_DEGREES) * (1 + 1 / independent)
    return np.sqrt(variance) * stdtrit(degrees, np.array(LEVELS))
