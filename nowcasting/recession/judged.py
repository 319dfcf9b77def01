"""A recession model that is judged on its record, against the labels known in its snapshot."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import values_at
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.record import Lineup, Record, record_of
from nowcasting.recession.labels import (
    MIN_MONTHS_IN_PHASE,
    bare_firm_labels,
    known_turns,
    labelled_design,
)
from nowcasting.skill import UNTESTED, Doubt, Doubts, against_base_rate


class JudgedModel(Model):
    def doubts(self, fitted: Fitted, snapshot: Snapshot, task: Task) -> Doubts:
        if snapshot.turns is None or not snapshot.turns.turns:
            return {("recession", horizon): untested(snapshot) for horizon in task.horizons}
        record = record_of(self, fitted, self.view_of(snapshot), task)
        labels = bare_firm_labels(known_turns(snapshot))
        doubts: dict[tuple[str, int], Doubt | None] = {}
        for horizon in task.horizons:
            try:
                column = record.forecasts[horizon][:, None]
                said, outcomes, _ = labels.design(column, record.origins, horizon)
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


def known_record(
    records: Collection[Record], horizon: int, origins: np.ndarray, labels: pd.Series
) -> tuple[np.ndarray, np.ndarray]:
    """What was said where most records reach, and the outcomes: of both phases, or FitError."""
    outcomes = values_at(labels.index.asi8, labels.to_numpy(), origins + horizon)
    origins, said, _ = Lineup.of(records, horizon, origins, outcomes).known(len(records) // 2 + 1)
    # Where a member has no record it is neither blamed nor praised: it says what the others do.
    if (silent := np.isnan(said)).any():
        said = np.where(silent, np.nanmean(said, axis=1, keepdims=True), said)
    return labelled_design(said, origins, labels, horizon)[:2]
