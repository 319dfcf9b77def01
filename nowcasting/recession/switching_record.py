"""The record of a switching model. It learns from no label, so nothing is held out."""

from typing import Any

import numpy as np

from nowcasting.outliers import UsualRange
from nowcasting.recession.record import Record
from nowcasting.snapshot import Snapshot


def switching_record(
    parameters: dict[str, Any], snapshot: Snapshot, horizons: tuple[int, ...]
) -> Record:
    """Each month's filtered probability, carried forward by the chain's transitions."""
    from nowcasting.recession.switching.fitting import Panel  # loads numba
    from nowcasting.recession.switching.inference import infer
    from nowcasting.recession.switching.structure import Parameters, Structure

    structure, values = Structure(**parameters["structure"]), Parameters.from_lists(parameters)
    panel = Panel.of(snapshot, parameters["indexes"], structure.lags)
    growth = panel.clipped([UsualRange(*each) for each in parameters["usual_ranges"]])
    filtered = infer(structure, values, growth).filtered
    leave = 1 - values.stay
    long_run, persistence = leave[1] / leave.sum(), 1 - leave.sum()
    paths = {h: np.clip(long_run + (filtered - long_run) * persistence**h, 0, 1) for h in horizons}
    return Record(panel.months[structure.lags :], paths)
