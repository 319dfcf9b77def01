"""What inflation forecasts are scored against."""

import pandas as pd

from nowcasting.data.periods import period_index
from nowcasting.data.snapshot import Snapshot
from nowcasting.inflation.target import Inflation


def inflation_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    """A period has none if it, or its base a year before, was not published in full."""
    prices = snapshot.series("cpi")
    if prices.empty:
        return prices
    target = Inflation.of(snapshot)
    return pd.Series(target.observed, period_index(target.ordinals, target.frequency)).dropna()
