import pandas as pd

from nowcasting.data.snapshot import Snapshot
from nowcasting.recession.indicator import IndicatorProbit


class YieldCurve(IndicatorProbit):
    """One probit a horizon on the long yield less the short. Source: the New York Fed's model."""

    name = "yield-curve"
    needs = ("long_yield", "short_yield")

    def indicator(self, snapshot: Snapshot) -> pd.Series:
        return self.rate(snapshot, "long_yield") - self.rate(snapshot, "short_yield")
