import numpy as np

from nowcasting.housing.base import Estimate, GrowthModel, unconditional_quantiles
from nowcasting.housing.table import FEWEST_ROWS, PriceTable, too_short


class Historical(GrowthModel):
    """The benchmark: the quantiles of all growth so far, at every horizon. Source: Cheng (2025)."""

    name = "historical"

    def estimate(self, table: PriceTable, row: int, horizon: int) -> Estimate:
        known = int(np.isfinite(table.growth()[: row + 1]).sum())
        if known < FEWEST_ROWS:
            raise too_short(table, horizon, known)
        quantiles = unconditional_quantiles(table, row)
        return Estimate(
            lambda _, origins: np.tile(quantiles, (len(origins), 1)),
            {"quantiles": quantiles.tolist(), "rows": known},
        )
