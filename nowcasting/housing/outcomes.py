"""What housing forecasts are scored against."""

import pandas as pd

from nowcasting.data.snapshot import Snapshot


def housing_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    prices = snapshot.series("house_prices")
    if variable == "house_price_growth":
        return (100 * (prices / prices.shift(4) - 1)).dropna()
    if snapshot.crises is None:
        return prices.iloc[:0]
    if variable == "crisis":
        return snapshot.crises.labels(prices.index).dropna()
    onsets = snapshot.crises.onsets(prices.index, horizon)
    return onsets.set_axis(prices.index + horizon).dropna()
