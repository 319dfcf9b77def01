"""Fitting one model on one snapshot, where a failure is an outcome like any other."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, reason_for
from nowcasting.explain import Part, Target
from nowcasting.input_notes import adjusted_in, left_out_of_fit, rates_in
from nowcasting.model import Model, Task
from nowcasting.news import news_since
from nowcasting.rows import Forecast


@dataclass(frozen=True)
class Outcome:
    model: str
    error: str | None = None
    interrupted: bool = False
    seconds: float = 0.0
    forecasts: list[Forecast] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
    cache_entries: dict[str, str] = field(default_factory=dict)
    effects: dict[Target, list[Part]] = field(default_factory=dict)


def attempt(
    model: Model,
    task: Task,
    snapshot: Snapshot,
    basis: Snapshot | None = None,
    earlier: Snapshot | None = None,
) -> Outcome:
    """Estimated on `basis`, if there is one, and with the news since `earlier`."""
    diagnostics: dict[str, Any] = {}  # of a fit that then refuses to forecast, they show why
    try:
        with warnings.catch_warnings(action="ignore"):  # what matters is in the diagnostics
            fitted = task.fitted(model, basis or snapshot)
            diagnostics = _plain(fitted.diagnostics)
            forecasts = [_checked(row) for row in fitted.applied(model.view_of(snapshot))]
            diagnostics |= rates_in(snapshot) | left_out_of_fit(
                model, fitted, snapshot, task, basis
            )
            diagnostics |= adjusted_in(model.view_of(snapshot), diagnostics)
            if earlier is not None:
                diagnostics |= _plain(news_since(fitted, *map(model.view_of, (earlier, snapshot))))
    except Exception as error:  # even a bug in one model must not cost the others
        return Outcome(model.name, reason_for(error), diagnostics=diagnostics)
    parameters = _plain(fitted.parameters)
    return Outcome(model.name, forecasts=forecasts, parameters=parameters, diagnostics=diagnostics)


def _checked(row: Forecast) -> Forecast:
    if not math.isfinite(row.value) or (row.statistic == "probability" and not 0 <= row.value <= 1):
        raise FitError(f"its {row.statistic} at horizon {row.horizon} came out as {row.value}")
    level = None if row.level is None else float(row.level)
    return Forecast(row.variable, int(row.horizon), row.statistic, float(row.value), level)


def _plain(value: Any) -> Any:
    """As strict JSON can hold it."""
    if type(value) is float:  # by far the commonest
        return value if math.isfinite(value) else None
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, (int, str)) else str(value)
