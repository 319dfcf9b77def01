"""A probit of recession on one well-known indicator, one fit a horizon."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcasting.data.periods import frequency_of
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.probit import probit_coefficients
from nowcasting.model import Fitted, Json, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.judged import JudgedModel
from nowcasting.recession.labels import firm_labels, known_turns, label_diagnostics, labelled_design
from nowcasting.recession.record import trainer, walked_forward
from nowcasting.rows import Forecast

MAX_MONTHS_BEHIND = 6


class IndicatorProbit(JudgedModel):
    needs_turns = True
    variables = ("recession",)

    @abstractmethod
    def indicator(self, snapshot: Snapshot) -> pd.Series:
        """By month, NaN where it is unknown."""

    def reading(self, snapshot: Snapshot) -> Json:
        """The latest value, for the diagnostics."""
        known = self.indicator(snapshot).dropna()
        return {"indicator": float(known.iloc[-1]), "indicator_month": str(known.index[-1])}

    def rate(self, snapshot: Snapshot, role: str) -> pd.Series:
        """A role's monthly level, whatever its `transform`."""
        if role not in snapshot.inputs:
            raise FitError(f"{self.name} needs the input '{role}': set it in the monitor")
        part = snapshot.inputs[role][0]
        rate = snapshot.series(role)
        if (own := frequency_of(rate.index)) != "monthly":
            raise FitError(f"series '{part.name}' is {own}, but {self.name} needs it by month")
        return rate

    def design(self, snapshot: Snapshot, horizon: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """One column, through the target month at most, and the origin that each row serves.

        The last row serves the snapshot's origin, so past rows are as far from their targets.
        """
        known = self.indicator(snapshot).dropna()
        known = known[known.index.asi8 <= snapshot.origin.ordinal + horizon]
        source = " and ".join(f"'{snapshot.inputs[role][0].name}'" for role in self.needs)
        if known.empty:
            raise FitError(f"there are too few months of {source}: supply a longer history")
        behind = (snapshot.origin - known.index[-1]).n
        if behind > MAX_MONTHS_BEHIND:
            raise FitError(
                f"the last reading from {source} is for {known.index[-1]}, "
                f"too long before {snapshot.origin}"
            )
        return known.to_numpy(float)[:, None], known.index.asi8 + behind

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        known = known_turns(snapshot)
        labels, coefficients = firm_labels(known), {}
        for horizon in task.horizons:
            sample = labelled_design(*self.design(snapshot, horizon), labels, horizon)
            coefficients[str(horizon)] = self.estimate(*sample).tolist()
        diagnostics = {**self.reading(snapshot), **label_diagnostics(known)}
        return FittedIndicatorProbit(self, {"coefficients": coefficients}, diagnostics)

    def estimate(self, rows: np.ndarray, outcomes: np.ndarray, months: np.ndarray) -> np.ndarray:
        if rows.std() < 1e-8:
            raise FitError(f"{self.name}'s indicator does not vary: check {', '.join(self.needs)}")
        return probit_coefficients(rows, outcomes)


@dataclass
class FittedIndicatorProbit(Fitted):
    model: IndicatorProbit
    parameters: Json
    diagnostics: Json

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        forecasts = []
        for key, coefficients in self.parameters["coefficients"].items():
            latest = self.model.design(snapshot, int(key))[0][-1]
            value = float(probit_probability(np.array(coefficients), latest))
            forecasts.append(Forecast("recession", int(key), "probability", value))
        return forecasts

    def record(self, snapshot: Snapshot) -> Record:
        train = trainer(self.model.estimate, probit_probability)
        known, paths = known_turns(snapshot), {}
        for horizon in map(int, self.parameters["coefficients"]):
            design, months = self.model.design(snapshot, horizon)
            paths[horizon] = months, walked_forward(design, months, known, horizon, train)
        return Record.of(paths)


def probit_probability(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
    from scipy.special import ndtr

    return np.asarray(ndtr(coefficients[0] + rows @ coefficients[1:]))
