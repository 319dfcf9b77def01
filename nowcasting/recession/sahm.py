from typing import Any

import numpy as np
import pandas as pd

from nowcasting.data.snapshot import Snapshot
from nowcasting.recession.indicator import IndicatorProbit

TRIGGER = 0.5  # percentage points
CAP = 2 * TRIGGER  # the rise peaks after a recession has ended, so more is no further evidence


class Sahm(IndicatorProbit):
    """One probit a horizon on unemployment's rise from its recent low. Source: Sahm's rule."""

    name = "sahm"
    needs = ("unemployment",)

    def indicator(self, snapshot: Snapshot) -> pd.Series:
        """The three-month mean, less its lowest value in the twelve months before."""
        mean = self.rate(snapshot, "unemployment").rolling(3, min_periods=2).mean()
        return (mean - mean.shift().rolling(12, min_periods=9).min()).round(10)

    def design(self, snapshot: Snapshot, horizon: int = 0) -> tuple[np.ndarray, np.ndarray]:
        rises, months = super().design(snapshot, horizon)
        return np.minimum(rises, CAP), months

    def reading(self, snapshot: Snapshot) -> dict[str, Any]:
        reading = super().reading(snapshot)
        return {**reading, "triggered": reading["indicator"] >= TRIGGER}
