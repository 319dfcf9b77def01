"""Peaks and troughs from a path of recession probabilities."""

import numpy as np
import pandas as pd

from nowcasting.data.chronology import TurnKind

THRESHOLD = 0.5


def date_turns(probabilities: pd.Series) -> list[tuple[TurnKind, pd.Period]]:
    """A rise through 0.5 dates a peak to the month before, and a fall dates a trough likewise."""
    known = probabilities.dropna()
    above = known.to_numpy() > THRESHOLD
    rows = np.flatnonzero(above[1:] != above[:-1]) + 1
    months = known.index[rows].shift(-1)
    return [("peak" if above[row] else "trough", m) for row, m in zip(rows, months, strict=True)]
