"""Fitting models on a snapshot. This is the part that runs in a worker process."""

import time
import warnings
from dataclasses import KW_ONLY, dataclass, field, replace

from nowcasting.cache import Cache
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import reason_for
from nowcasting.explain import data_effects
from nowcasting.fitting import Outcome, attempt
from nowcasting.model import Model, Task


@dataclass(frozen=True)
class FitOrder:
    monitor: str
    snapshot: Snapshot
    models: tuple[Model, ...]
    members: tuple[Model, ...]
    horizons: tuple[int, ...]
    cache_entries: dict[str, str] | None = None  # given, and wanted back, only by a live run
    _: KW_ONLY
    basis: Snapshot | None = None  # what to estimate on, if not on `snapshot`
    earlier: Snapshot | None = None  # that of the issue before, for the news since

    def carry_out(self, model: Model, task: Task) -> Outcome:
        started = time.perf_counter()
        task.cache.used.clear()
        outcome = attempt(model, task, self.snapshot, self.basis, self.earlier)
        wanted = () if self.cache_entries is None or outcome.error else task.cache.used
        entries = {key: task.cache.entries[key] for key in wanted}
        return replace(outcome, seconds=time.perf_counter() - started, cache_entries=entries)


@dataclass(frozen=True)
class ExplainOrder(FitOrder):
    """What the data of a later snapshot does to the forecasts of this one."""

    moved_to: Snapshot = field(kw_only=True)
    by_period: bool = field(default=False, kw_only=True)

    def carry_out(self, model: Model, task: Task) -> Outcome:
        try:
            with warnings.catch_warnings(action="ignore"):
                old, new = map(model.view_of, (self.snapshot, self.moved_to))
                fitted = task.fitted(model, self.basis or self.snapshot)
                effects = data_effects(fitted, old, new, self.by_period)
        except Exception as error:  # the move then goes unexplained, and its alert still goes out
            return Outcome(model.name, reason_for(error))
        return Outcome(model.name, effects=effects)


# A worker meets one monitor's issues in order, and each reuses much of the last one's work.
_caches: dict[str, Cache] = {}  # the latest used comes last
_MOST_MONITORS = 4  # it meets the monitors in order too, so an older cache is only memory


def fit_order(order: FitOrder) -> list[Outcome]:
    cache = _caches[order.monitor] = _caches.pop(order.monitor, Cache())
    for monitor in list(_caches)[:-_MOST_MONITORS]:
        del _caches[monitor]
    cache.entries.update(order.cache_entries or {})
    task = Task(order.horizons, cache, order.members)
    return [order.carry_out(model, task) for model in order.models]
