"""What is forecast. Models work in 100 times the quarter's change in the log of GDP."""

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input, percent
from nowcasting.data.periods import period_index
from nowcasting.data.snapshot import Snapshot
from nowcasting.gdp.months import last_month
from nowcasting.gdp.signals import Signal

VARIABLE = "gdp_growth"


def gdp_of(snapshot: Snapshot) -> Input:
    return Input(snapshot.inputs["gdp"][0].name, snapshot.series("gdp"), "growth")


def annualised(growth: np.ndarray) -> np.ndarray:
    return percent(4 * growth)


def gdp_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    """Seasonally adjusted here if the series is not, as the forecasts are."""
    if (level := snapshot.series("gdp")).empty:
        return level
    gdp, quarters = gdp_of(snapshot), level.index.asi8
    months = np.arange(last_month(quarters[0]), last_month(quarters[-1]) + 1)
    growth = Signal.of(gdp).read(gdp, months)[::3]
    return pd.Series(annualised(growth), period_index(quarters, "quarterly")).dropna()
