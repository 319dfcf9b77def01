"""A probit on the long yield less the short one, as the New York Fed publishes."""

import pandas as pd

from nowcasting.data.snapshot import Snapshot
from nowcasting.recession.indicator import IndicatorProbit


class YieldCurve(IndicatorProbit):
    name = "yield-curve"
    needs = ("long_yield", "short_yield")

    def indicator(self, snapshot: Snapshot) -> pd.Series:
        return self.rate(snapshot, "long_yield") - self.rate(snapshot, "short_yield")
