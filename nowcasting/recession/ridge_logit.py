from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from nowcasting.data.omissions import by_series
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.logit import fit_logit, logit_probability
from nowcasting.model import Fitted, Json, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.features import Scale, Signals, term_names
from nowcasting.recession.growth import Growth
from nowcasting.recession.judged import JudgedModel
from nowcasting.recession.labels import firm_labels, known_turns, label_diagnostics, labelled_design
from nowcasting.recession.record import trainer, walked_forward
from nowcasting.rows import Forecast


class RidgeLogit(JudgedModel):
    """A penalised logit of recession on the indexes and any predictors.

    Each enters as standardised trailing means, with one fit a horizon. Source: nowcastd's own.
    """

    name = "ridge-logit"
    needs_turns = True
    uses = ("coincident", "predictors")
    variables = ("recession",)

    windows: tuple[Annotated[int, Field(ge=1, le=36)], ...] = Field(
        (1, 2, 3, 6, 12), min_length=1, description="The lengths of the trailing means, in months."
    )
    penalty: float = Field(10.0, ge=0.001, le=1e6, description="Precision of a slope's prior.")

    @field_validator("windows")
    @classmethod
    def _shortest_first(cls, windows: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(windows)))

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        known = known_turns(snapshot)
        growth = Growth.of(snapshot, "leading")
        usual = growth.usual_range()
        lined_up = Signals.by_horizon(snapshot, {0, *task.horizons})
        signals = lined_up[0]
        scales, left_out = {}, dict(signals.left_out)
        for name in signals.values:
            try:
                scales[name] = signals.scale(name, self.windows)
            except FitError as error:
                if name == "leading":
                    raise FitError(f"'{growth.name}' cannot be used: {error}") from None
                left_out[name] = str(error)
        designs, labels = _designs(lined_up, scales, self.windows), firm_labels(known)
        coefficients, observations = {}, {}
        for horizon in task.horizons:
            rows, outcomes, _ = labelled_design(designs[horizon], signals.months, labels, horizon)
            coefficients[str(horizon)] = fit_logit(rows, outcomes, self.penalty).tolist()
            observations[str(horizon)] = len(outcomes)
        terms = [f"{name}:{term}" for name in scales for term in term_names(self.windows)]
        return FittedRidgeLogit(
            self,
            {"terms": ["constant", *terms], "coefficients": coefficients, "scales": scales},
            {
                "observations": observations,
                "months_behind": signals.months_behind,
                "left_out": left_out,
                **growth.diagnostics(usual),
                **label_diagnostics(known),
            },
        )

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        reasons = dict(fitted.diagnostics["left_out"])
        index = {"coincident": reasons.pop("coincident")} if "coincident" in reasons else {}
        named = {name.removeprefix("predictors."): why for name, why in reasons.items()}
        return by_series(snapshot, index) | named


@dataclass
class FittedRidgeLogit(Fitted):
    model: RidgeLogit
    parameters: Json
    diagnostics: Json

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        forecasts = []
        for horizon, design in self._designs(snapshot).items():
            if np.isnan(design[-1]).any():
                raise FitError(
                    f"the leading index has no growth for {snapshot.origin}: "
                    "the gap before it is too long to fill"
                )
            coefficients = np.array(self.parameters["coefficients"][str(horizon)])
            value = float(logit_probability(coefficients, design[-1]))
            forecasts.append(Forecast("recession", horizon, "probability", value))
        return forecasts

    def record(self, snapshot: Snapshot) -> Record:
        months, known = snapshot.series("leading").index.asi8, known_turns(snapshot)
        paths = {}
        for horizon, design in self._designs(snapshot).items():
            complete = ~np.isnan(design).any(axis=1)
            at, train = months[complete], trainer(_refits(self.model.penalty), logit_probability)
            paths[horizon] = at, walked_forward(design[complete], at, known, horizon, train)
        return Record.of(paths)

    def _designs(self, snapshot: Snapshot) -> dict[int, np.ndarray]:
        lined_up = Signals.by_horizon(snapshot, map(int, self.parameters["coefficients"]))
        return _designs(lined_up, self.parameters["scales"], self.model.windows)


def _refits(penalty: float) -> Callable[..., np.ndarray]:
    """Fits on ever longer samples. Starting each at the last halves its steps."""
    last = None

    def estimate(rows: np.ndarray, outcomes: np.ndarray, _: np.ndarray) -> np.ndarray:
        nonlocal last
        last = fit_logit(rows, outcomes, penalty, start=last)
        return last

    return estimate


def _designs(
    lined_up: dict[int, Signals], scales: dict[str, Scale], windows: tuple[int, ...]
) -> dict[int, np.ndarray]:
    """By horizon. Horizons share one unless some signal ends between their targets."""
    made: dict[tuple[tuple[str, int], ...], np.ndarray] = {}
    designs = {}
    for horizon, signals in lined_up.items():
        if (delays := tuple(signals.months_behind.items())) not in made:
            made[delays] = signals.design(scales, windows)
        designs[horizon] = made[delays]
    return designs
