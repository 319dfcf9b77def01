"""What recession forecasts are scored against."""

import pandas as pd

from nowcasting.data.chronology import KnownTurns
from nowcasting.data.snapshot import Snapshot


def recession_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    """SPR's `peak` and `trough` are signals with no month of their own, and have no outcome."""
    known = snapshot.turns if variable == "recession" else None
    return (known or KnownTurns((), None)).labels()
