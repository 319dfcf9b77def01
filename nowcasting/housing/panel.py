import numpy as np
import pandas as pd
from pydantic import Field

from nowcasting.cache import Cache, digest
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.quantile_regression import fit_quantiles
from nowcasting.housing.base import Estimate, GrowthModel
from nowcasting.housing.countries import side_by_side
from nowcasting.housing.price_panel import TERMS, PricePanel
from nowcasting.housing.table import FEWEST_ROWS, PriceTable
from nowcasting.model import Fitted
from nowcasting.rows import LEVELS

_FEWEST_PANEL_ROWS = 200  # ten beyond each outermost quantile
_shared = Cache()  # a fit depends on the panel alone, so every monitor in this process shares it


class QuantilePanel(GrowthModel):
    """Linear quantile regression over many countries, so that one borrows the others' busts.

    Each country's growth is measured in its own usual swing. Source: nowcastd's own.
    """

    name = "quantile-panel"
    needs = ("panel_house_prices",)
    refit_years = 4

    penalty: float = Field(1.0, ge=0.001, le=1e6, description="On the slopes.")

    def estimate(self, table: PriceTable, row: int, horizon: int) -> Estimate:
        assert table.panel is not None
        terms, to_come = table.panel.sample(table.quarters[row].ordinal, horizon)
        if len(to_come) < _FEWEST_PANEL_ROWS:
            raise FitError(
                f"'panel_house_prices' has {len(to_come)} usable quarters at horizon {horizon}, "
                f"and it needs {_FEWEST_PANEL_ROWS}: add countries or earlier data"
            )
        key = digest(terms, to_come, self.penalty)
        fitted = _shared.recall(key, lambda: fit_quantiles(terms, to_come, self.penalty))

        def quantiles(other: PriceTable, origins: np.ndarray) -> np.ndarray:
            own = PricePanel.of(pd.DataFrame(other.log_prices))
            scaled = fitted[0] + own.terms[origins, 0] @ fitted[1:]
            return other.as_growth(scaled * own.swings[origins], origins, horizon)

        slopes = dict(zip(TERMS, fitted[1:].tolist(), strict=True))
        stored = {"constants": fitted[0].tolist(), "slopes": slopes, "rows": len(to_come)}
        return Estimate(quantiles, stored)

    def unconditional(self, table: PriceTable) -> np.ndarray:
        """The panel's, for a series too short to have its own."""
        assert table.panel is not None
        if np.isfinite(table.growth()).sum() >= FEWEST_ROWS:
            return super().unconditional(table)
        return np.quantile(table.panel.growth(table.quarters[-1].ordinal), LEVELS)

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        return side_by_side(snapshot.inputs["panel_house_prices"], "quarterly").unusable
