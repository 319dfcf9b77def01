"""What exchange-rate forecasts are scored against."""

import pandas as pd

from nowcasting.data.snapshot import Snapshot


def fx_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    return snapshot.series("rate").dropna()
