"""A recession model that is judged on its record, against the labels known in its snapshot."""

import numpy as np

from nowcasting.cache import digest
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.labels import (
    MIN_MONTHS_IN_PHASE,
    firm_labels,
    known_turns,
    labelled_design,
)
from nowcasting.recession.record import HasRecord
from nowcasting.skill import UNTESTED, Doubt, Doubts, against_base_rate


class JudgedModel(Model):
    def doubts(self, fitted: Fitted, snapshot: Snapshot, task: Task) -> Doubts:
        if snapshot.turns is None or not snapshot.turns.turns:
            return {("recession", horizon): untested(snapshot) for horizon in task.horizons}
        record, labels = record_of(self, fitted, snapshot, task), firm_labels(known_turns(snapshot))
        doubts: dict[tuple[str, int], Doubt | None] = {}
        for horizon in task.horizons:
            column = record.probabilities[horizon][:, None]
            try:
                said, outcomes, _ = labelled_design(column, record.origins, labels, horizon)
            except FitError:
                doubts["recession", horizon] = untested(snapshot)
            else:
                doubts["recession", horizon] = self.judge(said[:, 0], outcomes)
        return doubts

    def judge(self, said: np.ndarray, outcomes: np.ndarray) -> Doubt | None:
        return against_base_rate(said, outcomes, f"{len(outcomes)} past months")


def untested(snapshot: Snapshot) -> Doubt:
    if snapshot.turns is None or not snapshot.turns.turns:
        return Doubt(UNTESTED, "there is no chronology of past recessions to judge it on")
    return Doubt(
        UNTESTED, f"its record has under {MIN_MONTHS_IN_PHASE} known months of one of the phases"
    )


def record_of(model: Model, fitted: Fitted, snapshot: Snapshot, task: Task) -> Record:
    """Made once, for both the model's own run and the ensemble."""
    if not isinstance(fitted, HasRecord):
        raise FitError("it has no record to be weighed on")
    seen = model.view_of(snapshot)
    key = digest("record", model.name, model, task.horizons, seen.fingerprint)
    record: Record = task.cache.recall(key, lambda: fitted.record(seen))
    return record
