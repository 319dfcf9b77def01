from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lag_columns
from nowcasting.estimators.probit import ProbitFit, fit_probit, probit_coefficients
from nowcasting.model import Fitted, Json, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.growth import Growth
from nowcasting.recession.indicator import probit_probability
from nowcasting.recession.judged import JudgedModel
from nowcasting.recession.labels import known_turns, label_diagnostics, labelled_design
from nowcasting.recession.record import trainer, walked_forward
from nowcasting.rows import Forecast
from nowcasting.scoring.diebold_mariano import usual_lags

MONTHS_PER_COEFFICIENT = 6


class Probit(JudgedModel):
    """A probit of recession on the leading index's recent growth.

    One fit a horizon, with Newey-West errors. Source: Hsu and Huang (2005).
    """

    name = "probit"
    needs_turns = True
    variables = ("recession",)

    lags: int = Field(5, ge=1, le=24, description="Months of growth, counting the origin's.")
    select_lags: Literal["fixed", "sic", "estrella"] = Field(
        "fixed", description="Picks from 1 to `lags` by SIC or Estrella's adjusted R²."
    )

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        known = known_turns(snapshot)
        growth = Growth.of(snapshot, "leading")
        usual = growth.usual_range()
        predictors = lag_columns(usual.mask(growth.values), range(self.lags))
        labels = known.labels()
        fits = {
            str(horizon): self._best(
                *labelled_design(predictors, growth.months, labels, horizon), horizon
            )
            for horizon in task.horizons
        }
        return FittedProbit(
            {
                "usual_range": list(usual),
                "coefficients": {key: fit.coefficients.tolist() for key, fit in fits.items()},
            },
            {
                "horizons": {key: _summary(fit) for key, fit in fits.items()},
                **growth.diagnostics(usual),
                **label_diagnostics(known),
            },
        )

    def _best(
        self, predictors: np.ndarray, outcomes: np.ndarray, months: np.ndarray, horizon: int
    ) -> ProbitFit:
        if len(outcomes) < (needed := MONTHS_PER_COEFFICIENT * (self.lags + 1)):
            raise FitError(
                f"at horizon {horizon} there are {len(outcomes)} labelled months, and {self.lags} "
                f"lags need {needed}: supply a longer history or lower 'lags'"
            )
        bandwidth = usual_lags(len(outcomes), horizon + 1)
        orders = [self.lags] if self.select_lags == "fixed" else range(1, self.lags + 1)
        fits = [fit_probit(predictors[:, :lags], outcomes, months, bandwidth) for lags in orders]
        if self.select_lags == "estrella":
            return max(fits, key=lambda fit: fit.estrella(adjusted=True))
        return min(fits, key=lambda fit: fit.sic)


def _summary(fit: ProbitFit) -> Json:
    return {
        "lags": len(fit.coefficients) - 1,
        "observations": fit.observations,
        "standard_errors": fit.standard_errors.tolist(),
        "log_likelihood": fit.log_likelihood,
        "sic": fit.sic,
        "estrella_r2": fit.estrella(),
        "penalised": fit.penalised,
    }


@dataclass
class FittedProbit(Fitted):
    parameters: Json
    diagnostics: Json

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        growth = Growth.of(snapshot, "leading")
        clipped = UsualRange(*self.parameters["usual_range"]).clip(growth.values)
        forecasts = []
        for horizon, (constant, *slopes) in self.parameters["coefficients"].items():
            recent = lag_columns(clipped, range(len(slopes)))[-1]
            if np.isnan(recent).any():
                raise FitError(
                    f"'{growth.name}' lacks some of the {len(slopes)} months of growth up to "
                    f"{snapshot.origin}, and the gap is too long to fill"
                )
            probability = float(probit_probability(np.array([constant, *slopes]), recent))
            forecasts.append(Forecast("recession", int(horizon), "probability", probability))
        return forecasts

    def record(self, snapshot: Snapshot) -> Record:
        train = trainer(lambda x, y, _: probit_coefficients(x, y), probit_probability)
        growth, known = Growth.of(snapshot, "leading"), known_turns(snapshot)
        usual = UsualRange(*self.parameters["usual_range"])
        paths = {}
        for key, (_, *slopes) in self.parameters["coefficients"].items():
            masked = lag_columns(usual.mask(growth.values), range(len(slopes)))
            clipped = lag_columns(usual.clip(growth.values), range(len(slopes)))
            paths[int(key)] = walked_forward(masked, growth.months, known, int(key), train, clipped)
        return Record(growth.months, paths)
