from dataclasses import replace
from itertools import combinations
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, field_validator

from nowcasting.cache import remembered
from nowcasting.data.outliers import UsualRange
from nowcasting.data.periods import Frequency
from nowcasting.errors import FitError
from nowcasting.estimators.arma import Arma, Order, select_arma
from nowcasting.fx.base import Paths, RateModel
from nowcasting.fx.rates import Rates
from nowcasting.model import Json

Lags = tuple[Annotated[int, Field(ge=1, le=60)], ...]


class Arima(RateModel):
    """ARMA on the rate's changes, with no constant: a past trend is not taken as a drift.

    Subsets of up to two terms are ranked by SIC, and checked by Ljung-Box. Source: Chen (2004).
    """

    name = "arima"
    fewest_quotes: ClassVar[dict[Frequency, int]] = {
        "daily": 60,
        "weekly": 52,
        "monthly": 36,
        "quarterly": 30,
    }

    ar_lags: Lags | None = Field(None, description="Giving either list turns the search off.")
    ma_lags: Lags | None = Field(None, description="Likewise; `[]` means no terms.")
    max_lag: int = Field(4, ge=1, le=12, description="The longest lag searched.")
    clip_outliers: bool = Field(True, description="Estimate on changes clipped at 5 deviations.")

    @field_validator("ar_lags", "ma_lags")
    @classmethod
    def _in_order(cls, lags: Lags | None) -> Lags | None:
        return lags and tuple(sorted(set(lags)))

    def estimate(self, sample: Rates, steps: int) -> tuple[Json, Json]:
        changes, _ = self.scaled_changes(sample)
        equation, diagnostics = self.equation(changes, sample.name)
        variance = np.square(equation.residuals(sample.changes)[1:]).mean()
        return {"arma": replace(equation, variance=float(variance)).as_json()}, diagnostics

    def paths(self, history: Rates, parameters: Json, steps: int) -> Paths:
        return self._paths_from(history, parameters, steps, len(history.rates))

    def last_paths(self, history: Rates, parameters: Json, steps: int) -> Paths:
        return self._paths_from(history, parameters, steps, 1)

    def _paths_from(self, history: Rates, parameters: Json, steps: int, origins: int) -> Paths:
        """From that many of the last origins."""
        equation = Arma.from_json(parameters["arma"])
        return arma_paths(equation, history.changes, np.full((origins, steps), equation.variance))

    def scaled_changes(self, sample: Rates) -> tuple[np.ndarray, float]:
        """For estimating: changes of unit variance, and what they were divided by."""
        changes = sample.changes[1:]
        if self.clip_outliers:
            changes = UsualRange.of(changes).clip(changes)
        scale = float(np.sqrt(np.square(changes).mean()))
        return changes / scale, scale

    def equation(self, changes: np.ndarray, series: str) -> tuple[Arma, Json]:
        try:
            equation, test = select_arma(changes, self._orders(), mean=False)
        except FitError as error:
            raise FitError(f"the changes of series '{series}': {error}") from None
        lags = {"ar_lags": equation.ar_lags, "ma_lags": equation.ma_lags}
        return equation, {**lags, "ljung_box": test._asdict()}

    def _orders(self) -> list[Order]:
        """Those given, or all with at most two terms."""
        if self.ar_lags is not None or self.ma_lags is not None:
            return [(self.ar_lags or (), self.ma_lags or ())]
        subsets = [s for size in range(3) for s in combinations(range(1, self.max_lag + 1), size)]
        return [(ar, ma) for ar in subsets for ma in subsets if len(ar + ma) <= 2]


def arma_paths(
    equation: Arma, changes: np.ndarray, variances: np.ndarray, means: np.ndarray | None = None
) -> Paths:
    """`variances` and `means` are those of the shocks to come, by step, for the last origins."""
    steps, first = variances.shape[1], len(changes) - len(variances)
    moves = equation.forecast_paths(changes, steps, first).cumsum(axis=1)
    reach = _reach(equation, steps)
    return Paths(moves if means is None else moves + means @ reach, variances @ np.square(reach))


@remembered(64)  # an equation serves every issue of a quarter
def _reach(equation: Arma, steps: int) -> np.ndarray:
    """What the shock at each step adds to the level at each horizon."""
    apart = np.arange(steps) - np.arange(steps)[:, None]
    return np.triu(equation.psi_weights(steps).cumsum()[apart])
