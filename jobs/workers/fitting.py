"""Fitting models on a snapshot. This is the part that runs in a worker process."""

import math
import time
import warnings
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nowcasting.cache import Cache
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, reason_for
from nowcasting.explain import Part, Target, data_effects
from nowcasting.model import Model, Task
from nowcasting.rows import Forecast


@dataclass(frozen=True)
class Order:
    monitor: str
    snapshot: Snapshot
    models: tuple[Model, ...]
    members: tuple[Model, ...]
    horizons: tuple[int, ...]
    cache_entries: dict[str, str] | None = None  # given, and wanted back, only by a live run
    moved_to: Snapshot | None = None  # a later one, to say what its data does to the forecasts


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


# A worker meets one monitor's issues in order, and each reuses much of the last one's work.
_caches: dict[str, Cache] = defaultdict(Cache)


def fit_order(order: Order) -> list[Outcome]:
    cache = _caches[order.monitor]
    cache.entries.update(order.cache_entries or {})
    return [_fit(model, order, cache) for model in order.models]


def _fit(model: Model, order: Order, cache: Cache) -> Outcome:
    started = time.perf_counter()
    cache.used.clear()
    diagnostics: dict[str, Any] = {}  # of a fit that then refuses to forecast, they show why
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # models report what matters in their diagnostics
            fitted = Task(order.horizons, cache, order.members).fitted(model, order.snapshot)
            diagnostics = _plain(fitted.diagnostics)
            seen = model.view_of(order.snapshot)
            if order.moved_to is not None:
                effects = data_effects(fitted, seen, model.view_of(order.moved_to))
                return Outcome(model.name, effects=effects)
            forecasts = [_checked(row) for row in fitted.apply(seen)]
    except Exception as error:  # even a bug in one model must not cost the others
        seconds = time.perf_counter() - started
        return Outcome(model.name, reason_for(error), seconds=seconds, diagnostics=diagnostics)
    return Outcome(
        model.name,
        seconds=time.perf_counter() - started,
        forecasts=forecasts,
        parameters=_plain(fitted.parameters),
        diagnostics=diagnostics,
        cache_entries={}
        if order.cache_entries is None
        else {key: cache.entries[key] for key in cache.used},
    )


def _checked(row: Forecast) -> Forecast:
    if not math.isfinite(row.value) or (row.statistic == "probability" and not 0 <= row.value <= 1):
        raise FitError(f"its {row.statistic} at horizon {row.horizon} came out as {row.value}")
    level = None if row.level is None else float(row.level)
    return row._replace(horizon=int(row.horizon), value=float(row.value), level=level)


def _plain(value: Any) -> Any:
    """As strict JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
