"""What a model would have said from each past origin, which is what an ensemble weighs it on."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from nowcasting.cache import digest
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import values_at
from nowcasting.model import Fitted, Model, Task


class Record(NamedTuple):
    origins: np.ndarray  # period ordinals
    # By horizon, for each origin: a probability, a point or a row. NaN where there is none.
    forecasts: Mapping[int, np.ndarray]

    @classmethod
    def of(cls, paths: dict[int, tuple[np.ndarray, np.ndarray]]) -> "Record":
        """From each horizon's own origins and forecasts."""
        origins = np.unique(np.concatenate([months for months, _ in paths.values()]))
        return cls(origins, {h: values_at(*path, origins) for h, path in paths.items()})

    @property
    def probabilities(self) -> Mapping[int, np.ndarray]:
        return self.forecasts

    def at(self, origins: np.ndarray, horizon: int) -> np.ndarray:
        return values_at(self.origins, self.forecasts[horizon], origins)


@runtime_checkable
class HasRecord(Protocol):
    """A `Fitted` needs this method to join an ensemble."""

    def record(self, snapshot: Snapshot) -> Record:
        """For the snapshot that it was fitted on."""


def record_of(model: Model, fitted: Fitted, seen: Snapshot, task: Task) -> Record:
    """Made once, for both the model's own run and the ensemble. `seen` is the model's view."""
    if not isinstance(fitted, HasRecord):
        raise FitError("it has no record to be weighed on")
    key = digest("record", model.name, model, task.horizons, seen.fingerprint)
    record: Record = task.cache.recall(key, lambda: fitted.record(seen))
    return record


class Lineup(NamedTuple):
    """Records at one horizon, beside what came true that long after each origin, or NaN."""

    origins: np.ndarray
    said: np.ndarray  # by origin, then member, then place in a row if they are rows
    outcomes: np.ndarray

    @classmethod
    def of(
        cls, records: Iterable[Record], horizon: int, origins: np.ndarray, outcomes: np.ndarray
    ) -> "Lineup":
        said = [each.at(origins, horizon) for each in records]
        return cls(origins, np.stack(said, 1) if said else np.empty((len(origins), 0)), outcomes)

    def known(self, fewest: int | None = None) -> "Lineup":
        """The origins with an outcome, and a forecast from every member or from `fewest`."""
        spoke = np.isfinite(self.said).all(axis=tuple(range(2, self.said.ndim)))
        kept = np.isfinite(self.outcomes) & (spoke.sum(1) >= (fewest or max(spoke.shape[1], 1)))
        return Lineup(*(part[kept] for part in self))
