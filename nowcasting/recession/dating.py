"""Peaks and troughs from a path of recession probabilities."""

import numpy as np
import pandas as pd

from nowcasting.data.chronology import TurnKind

THRESHOLD = 0.5


def date_turns(probabilities: pd.Series) -> list[tuple[TurnKind, pd.Period]]:
    """A rise through 0.5 dates a peak to the month before, and a fall dates a trough likewise."""
    values = probabilities.to_numpy(float)
    known = np.flatnonzero(~np.isnan(values))
    above = values[known] > THRESHOLD
    rows = np.flatnonzero(above[1:] != above[:-1]) + 1
    months = probabilities.index.take(known[rows])
    return [("peak" if above[r] else "trough", m - 1) for r, m in zip(rows, months, strict=True)]
