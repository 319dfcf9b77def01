"""What the models of house-price growth share."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from nowcasting.cache import remembered
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.risk import RISK_STATISTICS, risk_rows
from nowcasting.housing.table import (
    FEWEST_ROWS,
    OWN,
    YEAR,
    PriceTable,
    Scaling,
    predictors_left_out,
    too_short,
)
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.rows import LEVELS, Forecast, numeric_rows

GROWTH = "house_price_growth"

# Each quantile stands for the levels that are nearer to its own than to any other.
_MASSES = np.diff([0, *np.convolve(LEVELS, (0.5, 0.5), "valid"), 1])

# A function from scores to quantiles, and the parameters to store.
Learnt = tuple[Callable[[np.ndarray], np.ndarray], Json]


class Estimate(NamedTuple):
    """One horizon's fit. `quantiles` gives a row at LEVELS for each of a table's given rows."""

    quantiles: Callable[[PriceTable, np.ndarray], np.ndarray]
    parameters: Json


class GrowthModel(Model):
    frequencies = ("quarterly",)
    variables = (GROWTH,)
    statistics = RISK_STATISTICS
    refit_years: ClassVar[int] = 1  # in its record of past forecasts

    @abstractmethod
    def estimate(self, table: PriceTable, row: int, horizon: int) -> Estimate:
        """From the data up to `row` alone."""

    def for_record(self) -> "GrowthModel":
        """The form in which it is refitted at past origins."""
        return self

    def unconditional(self, table: PriceTable) -> np.ndarray:
        """The quantiles that its entropies are measured against."""
        return unconditional_quantiles(table, table.last)

    def fit(self, snapshot: Snapshot, task: Task) -> "FittedGrowth":
        table = PriceTable.of(snapshot)
        estimates, skipped = {}, {}
        for horizon in task.horizons:
            try:
                estimates[horizon] = self.estimate(table, table.last, horizon)
            except FitError as error:
                skipped[str(horizon)] = str(error)
        if not estimates:
            raise FitError(next(iter(skipped.values())))
        gaps = [str(quarter) for quarter in table.quarters[np.isnan(table.log_prices)]]
        return FittedGrowth(
            estimates,
            self.unconditional(table),
            {str(horizon): estimate.parameters for horizon, estimate in estimates.items()},
            {"skipped_horizons": skipped, "filled": gaps},
        )


class ConditionalModel(GrowthModel):
    """Learns the growth that is still to come from standard scores of the table's columns."""

    uses = ("predictors",)

    widening: float = Field(
        5.0,
        ge=0,
        le=100,
        description="Stretches the quantiles about the median by this times the horizon (at most "
        "4) over the rows fitted, as few outcomes leave them too close together.",
    )

    @abstractmethod
    def learn(self, scores: np.ndarray, to_come: np.ndarray, names: tuple[str, ...]) -> Learnt:
        """From the training rows' scores, whose columns are `names`."""

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        return predictors_left_out(snapshot, [int(horizon) for horizon in fitted.parameters])

    def estimate(self, table: PriceTable, row: int, horizon: int) -> Estimate:
        rows = table.training_rows(row, horizon)
        if len(rows) < FEWEST_ROWS:
            raise too_short(table, horizon, len(rows))
        scaling = Scaling.of(table, rows, int(table.quarters.asi8[row]), horizon)
        predict, parameters = self.learn(
            scaling.scores(table, rows), table.to_come(horizon)[rows], scaling.names
        )
        stretch = 1 + self.widening * min(horizon, YEAR) / len(rows)

        def quantiles(other: PriceTable, origins: np.ndarray) -> np.ndarray:
            fitted = np.sort(predict(scaling.scores(other, origins)), axis=1)
            median = fitted[:, [LEVELS.index(0.5)]]
            return other.as_growth(median + stretch * (fitted - median), origins, horizon)

        unused = [name for name in table.names[len(OWN) :] if name not in scaling.names]
        return Estimate(
            quantiles, parameters | {"rows": len(rows), "stretch": stretch, "unusable": unused}
        )


@dataclass
class FittedGrowth(Fitted):
    estimates: dict[int, Estimate]
    unconditional: np.ndarray
    parameters: Json
    diagnostics: Json

    def quantiles(self, snapshot: Snapshot) -> dict[int, np.ndarray]:
        table = PriceTable.of(snapshot)
        if table.last not in table.origins():
            raise FitError(f"it needs a year of house prices before {snapshot.origin}")
        origin = np.array([table.last])
        return {h: each.quantiles(table, origin)[0] for h, each in self.estimates.items()}

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        return growth_rows(self.quantiles(snapshot), self.unconditional)


def growth_rows(quantiles: dict[int, np.ndarray], unconditional: np.ndarray) -> list[Forecast]:
    rows = []
    for horizon, values in quantiles.items():
        rows += numeric_rows(GROWTH, horizon, _MASSES @ values, values)
        rows += risk_rows(horizon, values, unconditional)
    return rows


def unconditional_quantiles(table: PriceTable, row: int) -> np.ndarray:
    growth = table.growth()[: row + 1]
    return _quantiles_of(growth[np.isfinite(growth)])


@remembered(1024)  # each horizon and issue asks for the same past quarters
def _quantiles_of(growth: np.ndarray) -> np.ndarray:
    return np.quantile(growth, LEVELS)
