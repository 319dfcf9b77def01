"""Peaks and troughs from a path of recession probabilities."""

import numpy as np
import pandas as pd

from nowcasting.data.chronology import TurnKind

THRESHOLD = 0.5


def date_turns(probabilities: pd.Series) -> list[tuple[TurnKind, pd.Period]]:
    """A rise through 0.5 dates a peak to the month before, and a fall dates a trough likewise."""
    found = crossings(probabilities.to_numpy(float))
    return [(kind, probabilities.index[row] - 1) for kind, row in found]


def crossings(values: np.ndarray) -> list[tuple[TurnKind, int]]:
    """The turn that each crossing shows, and its first row on the other side."""
    known = np.flatnonzero(~np.isnan(values))
    above = values[known] > THRESHOLD
    rows = np.flatnonzero(above[1:] != above[:-1]) + 1
    return [("peak" if above[row] else "trough", int(known[row])) for row in rows]
