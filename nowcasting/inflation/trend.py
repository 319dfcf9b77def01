from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from nowcasting.cache import remembered
from nowcasting.data.inputs import percent
from nowcasting.data.snapshot import Snapshot
from nowcasting.estimators.lags import lagged
from nowcasting.inflation.base import Estimate, InflationModel
from nowcasting.inflation.seasonal import Seasonal
from nowcasting.inflation.target import Inflation
from nowcasting.model import Task


class Trend(InflationModel):
    """Inflation returns part of the way each year to a slow trend, the median of its past rates.

    Within the first year it bends the path of `seasonal` towards that rate, so base effects and
    seasons are kept. Source: nowcastd's own.
    """

    name = "trend"

    trend_years: int = Field(10, ge=1, le=100, description="The span of the median.")
    persistence: float = Field(
        0.5, ge=0, le=1, description="The share of the gap from the trend that is left a year on."
    )

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        horizons = tuple(sorted({target.per_year, *task.horizons}))
        baseline = Seasonal().estimate(snapshot, target, replace(task, horizons=horizons))

        def rates(known: Inflation, near: Mapping, origins: slice | int) -> dict:
            year = known.per_year
            rate, trend = (each[origins] for each in self._rate_and_trend(known))
            far = {h: trend + self.persistence ** (h / year) * (rate - trend) for h in horizons}
            bend = (far[year] - near[year]) / _lead(known, year)
            return {
                h: far[h] if h >= year else near[h] + bend * _lead(known, h) for h in task.horizons
            }

        rate, trend = self._rate_and_trend(target)
        return Estimate(
            lambda later, known: rates(known, baseline.points(later, known), -1),
            rates(target, baseline.record, slice(None)),
            {"trend": trend[-1], "gap": rate[-1] - trend[-1], "seasonal": baseline.parameters},
        )

    def _rate_and_trend(self, target: Inflation) -> tuple[np.ndarray, np.ndarray]:
        """By origin, with the months of the next quarter that are known."""
        prices = target.finest
        rate = percent(prices.logs - lagged(prices.logs, prices.per_year))
        trend = _rolling_median(rate, self.trend_years * prices.per_year)
        return rate[target.last_known], trend[target.last_known]


@remembered(2)
def _rolling_median(values: np.ndarray, span: int) -> np.ndarray:
    return pd.Series(values).rolling(span, 1).median().to_numpy()


def _lead(target: Inflation, horizon: int) -> float:
    """How far that period lies past the last price, on average. A published month counts as 0."""
    parts = target.finest.per_year // target.per_year
    published = target.last_known[-1] - target.period_ends[-1]
    return float(np.maximum(horizon * parts - np.arange(parts) - published, 0).mean())
