"""Many countries' house prices, each in units of its own usual swing."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input, percent
from nowcasting.housing.countries import side_by_side

TERMS = ("growth over a year", "a quarter earlier", "growth over five years", "one over the swing")
_LEAST_SWING, _UNKNOWN_SWING = 5.0, 8.0  # points of yearly growth
_MOST_SWINGS = 5


@dataclass(frozen=True, eq=False)
class PricePanel:
    """Arrays by quarter and then by country. Each value uses no later data."""

    quarters: np.ndarray  # ordinals
    log_prices: np.ndarray
    swings: np.ndarray
    terms: np.ndarray  # TERMS, over the swing

    @classmethod
    def of(cls, logs: pd.DataFrame) -> "PricePanel":
        filled = logs.interpolate(limit_area="inside") if logs.size else logs
        yearly, quarterly = filled.diff(4), filled.diff()
        surprise = np.sqrt((yearly.diff(4) ** 2).ewm(halflife=20).mean()).fillna(_UNKNOWN_SWING)
        swings = _LEAST_SWING + surprise / 2 + 2 * quarterly.rolling(8, min_periods=2).std()
        terms = (
            yearly.where(logs.notna()),
            yearly.shift().fillna(yearly),
            4 * quarterly.rolling(20, min_periods=1).mean(),
            _LEAST_SWING,
        )
        scaled = np.stack([(term / swings).to_numpy(float) for term in terms], axis=-1)
        bounded = np.clip(scaled, -_MOST_SWINGS, _MOST_SWINGS)
        return cls(logs.index.to_numpy(), logs.to_numpy(float), swings.to_numpy(float), bounded)

    def through(self, quarter: int) -> np.ndarray:
        return self.log_prices[self.quarters <= quarter]

    def sample(self, quarter: int, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """Terms, and the growth to come over the swing, wherever that was known by `quarter`."""
        logs = self.through(quarter)
        origins, start = max(len(logs) - horizon, 0), max(horizon - 4, 0)
        to_come = (logs[horizon:] - logs[start : start + origins]) / self.swings[:origins]
        rows = np.isfinite(to_come) & np.isfinite(self.terms[:origins]).all(axis=-1)
        return self.terms[:origins][rows], to_come[rows]

    def growth(self, quarter: int) -> np.ndarray:
        """Every year-on-year change until then, in percent."""
        logs = self.through(quarter)
        changes = logs[4:] - logs[:-4]
        return percent(changes[np.isfinite(changes)])


@lru_cache(maxsize=2)  # by identity
def price_panel(parts: tuple[Input, ...]) -> PricePanel:
    return PricePanel.of(side_by_side(parts, "quarterly").values)
