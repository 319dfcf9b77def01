"""Explain: the change since the last issue, split into releases, revisions and re-estimation."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from jobs.context import Context
from jobs.issuing.history import History
from jobs.issuing.issue import Issue
from jobs.plan.lookups import check_selection
from jobs.plan.versions import code_version
from jobs.workers.choice import start_workers
from jobs.workers.fitting import ExplainOrder, FitOrder
from jobs.workers.local import Workers
from nowcasting.data.periods import period_named, steps_between
from nowcasting.errors import InputError
from nowcasting.explain import (
    NEWS_COLUMNS,
    Cause,
    Part,
    Target,
    completed_parts,
    from_later_origin,
    news_cells,
    target_of,
)
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.now import NOW
from nowcasting.timeline import View
from storage import forecasts, runs
from storage.database import Connection

COLUMNS = (
    *("monitor", "model", "variable", "horizon", "statistic", "level"),
    *("previous_issued_at", "issued_at", "previous", "value", "change"),
    *("cause", "series", "contribution", *NEWS_COLUMNS),
)
_ONE_AT_A_TIME = threading.Lock()  # or a burst of requests would start a process each

Effects = dict[Target, list[Part]]


@dataclass(frozen=True)
class Move:
    """One number at one horizon, from one issue to the next."""

    monitor: str
    model: str
    target: Target
    previous_issued_at: datetime
    issued_at: datetime
    previous: float
    value: float
    parts: list[Part]

    def rows(self) -> list[tuple[Any, ...]]:
        times = self.previous_issued_at, self.issued_at
        values = self.previous, self.value, self.value - self.previous
        return [
            (self.monitor, self.model, *self.target, *times, *values, *part, *news_cells(part))
            for part in self.parts
        ]


def explain(
    context: Context,
    selection: forecasts.Selection,
    start_workers: Callable[[Context], Workers] = start_workers,
) -> list[Move]:
    """By default, of the ensemble's probabilities and means."""
    monitor = look_up(selection.monitor or "", context.plan.monitors, "monitor")
    model = selection.model or monitor.leading_model(KINDS[monitor.kind].benchmark)
    look_up(model, monitor.models, "model")
    with context.database.read() as connection:
        check_selection(connection, context.plan, selection)
        scope: dict[str, Any] = {"mode": selection.mode, "only_ok": True}
        run: Any = runs.latest_run(connection, monitor.name, model, as_of=selection.as_of, **scope)
        earlier = run and _issue_before(connection, run, selection.mode)
        if run is None or earlier is None:
            raise InputError(
                f"'{model}' of '{monitor.name}' has fewer than two issues by then, so nothing has "
                "moved; `nowcastd replay` fills in the past"
            )
        by_period = KINDS[monitor.kind].follows_releases or selection.horizon == NOW
        after = stored_values(connection, run, selection)
        said = stored_values(connection, earlier, replace(selection, horizon=None))
        before = from_later_origin(said, _origins_apart(monitor, earlier, run.origin) * by_period)
        cache = runs.load_fit_cache(connection, monitor.name, code_version("nowcasting"))
    history = History(context, monitor)
    view = history.view(run.issued_at, live=run.mode == "live")
    with _ONE_AT_A_TIME, start_workers(context) as workers:
        effects: Effects = {}
        if view is not None:
            effects = effects_since(
                workers, monitor, history, earlier, view, cache, said, by_period
            )
            shifts = _shifts(workers, Issue(monitor, view, []).order([run], cache), run, after)
            _add(effects, "later run's data changed", {t: -shift for t, shift in shifts.items()})
    return [
        Move(
            *(monitor.name, model, target, earlier.issued_at, run.issued_at, before[target], value),
            completed_parts(value - before[target], effects.get(target)),
        )
        for target, value in after.items()
        if target in before and (selection.statistic or target[2] in ("probability", "mean"))
    ]


def _issue_before(connection: Connection, run: Any, mode: str | None) -> Any:
    """A live issue follows the last live one. Otherwise, whichever was last of older data."""
    scope: dict[str, Any] = {"as_of": run.issued_at - timedelta(microseconds=1), "only_ok": True}
    if mode is not None or run.mode == "live":
        found = runs.latest_run(connection, run.monitor, run.model, mode=run.mode, **scope)
        if found is not None or mode is not None:
            return found
    found = runs.latest_run(connection, run.monitor, run.model, **scope)
    if found is not None and found.fingerprint == run.fingerprint:  # the same issue, replayed
        return _issue_before(connection, found, None) or found
    return found


def stored_values(
    connection: Connection, run: Any, selection: forecasts.Selection | None = None
) -> dict[Target, float]:
    selection = replace(selection or forecasts.Selection(), since=None)
    standing = [forecasts.Standing(run.monitor, run.model, run, None)]
    rows: Sequence[Any] = forecasts.rows_of(connection, standing, selection)
    return {target_of(row): row.value for row in rows}


def effects_since(
    workers: Workers,
    monitor: Monitor,
    history: History,
    earlier: Any,
    view: View,
    cache: dict[str, str],
    said: Mapping[Target, float] | None = None,
    by_period: bool = False,
) -> Effects:
    """Fits the `earlier` run again, to account for what it `said`. Empty if that fails."""
    if (old := history.view(earlier.issued_at, live=earlier.mode == "live")) is None:
        return {}
    order = Issue(monitor, old, []).order([earlier], cache)
    explaining = ExplainOrder(**vars(order), moved_to=view.snapshot, by_period=by_period)
    if by_period:  # a period has another horizon once the origin has moved
        later = monitor.horizons_at(view.snapshot.origin, view.as_of)
        explaining = replace(explaining, horizons=tuple(sorted({*order.horizons, *later})))
    ((outcome,),) = workers.fit([explaining])
    shifts = _shifts(workers, order, earlier, said or {})
    steps = _origins_apart(monitor, earlier, str(view.snapshot.origin)) * by_period
    _add(outcome.effects, "earlier run's data changed", from_later_origin(shifts, steps))
    return outcome.effects


def _origins_apart(monitor: Monitor, earlier: Any, origin: str) -> int:
    return steps_between(
        *(period_named(each, monitor.frequency) for each in (earlier.origin, origin))
    )


def _shifts(
    workers: Workers, order: FitOrder, run: Any, said: Mapping[Target, float]
) -> dict[Target, float]:
    """How far a run would move if made again, where a back-dated import has changed its data."""
    if not said or order.models[0].view_of(order.snapshot).fingerprint == run.fingerprint:
        return {}
    ((again,),) = workers.fit([order])
    values = {target_of(row): row.value for row in again.forecasts}
    return {target: values[target] - said[target] for target in values.keys() & said.keys()}


def _add(effects: Effects, cause: Cause, shifts: Mapping[Target, float]) -> None:
    for target in shifts.keys() & effects.keys():
        effects[target].append(Part(cause, None, shifts[target]))
