"""Replay: issue the forecasts that each past release would have given. It sends nothing."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from jobs.context import Context, Progress, no_progress
from jobs.fitting import Order
from jobs.history import History, View
from jobs.issuing import Issue, completed
from jobs.workers import Workers, start_workers, usable_cores
from nowcasting.errors import FitError, InputError
from nowcasting.periods import step_number
from storage import runs

log = logging.getLogger(__name__)


@dataclass
class ReplayResult:
    releases: int
    issued: int = 0  # the others were stored already, or had no data yet
    modes: Counter[str] = field(default_factory=Counter)  # new runs
    failures: Counter[str] = field(default_factory=Counter)  # by model


def replay(
    context: Context,
    name: str,
    start: datetime,
    end: datetime,
    progress: Progress = no_progress,
    start_workers: Callable[[Context, int], Workers] = start_workers,
    step: int = 1,
    processes: int | None = None,
) -> ReplayResult:
    """Each issue commits alone, so a replay that was interrupted carries on where it stopped.

    With `step`, only origins whose place in the calendar divides by it, wherever the replay starts.
    """
    if start > end:
        raise InputError(f"--from {start:%Y-%m-%d} is after --to {end:%Y-%m-%d}")
    monitor = context.plan.monitors[name]
    with context.database.lock(f"replay {name}"):
        history = History(context, monitor)
        if not any(series in history.archives for series in monitor.inputs[monitor.main]):
            raise InputError(f"'{name}' has no data to replay; run `nowcastd pull` first")
        times = history.release_times(start, min(end, context.now()))
        with context.database.read() as connection:
            finished = runs.finished_keys(connection, name, start, end)
        result = ReplayResult(len(times))
        waiting: deque[tuple[int, list[runs.Run]]] = deque()

        def orders() -> Iterator[Order]:
            for count, time in enumerate(times, start=1):
                view = _view(history, time)
                if view is None or step_number(view.snapshot.origin) % step:
                    continue
                issue = Issue.of(monitor, view, context.now())
                due = [r for r in issue.runs if finished.get((r.model, r.mode, time)) != r.key]
                if due:
                    waiting.append((count, due))
                    yield issue.order(due)

        progress(0, len(times))
        size = processes or context.plan.workers.processes or usable_cores()
        with start_workers(context, min(size, max(1, len(times)))) as workers:
            for outcomes in workers.fit(orders()):
                count, due = waiting.popleft()
                _store(context, list(map(completed, due, outcomes)), result)
                progress(count, len(times))
        progress(len(times), len(times))
    return result


def _view(history: History, time: datetime) -> View | None:
    try:
        return history.view(time)
    except FitError as error:  # a composite could not be made of that vintage
        log.warning("no issue on %s: %s", time.date(), error)
        return None


def _store(context: Context, finished: list[runs.Run], result: ReplayResult) -> None:
    with context.database.write() as connection:
        for run in finished:
            runs.add_run(connection, run)
    result.issued += 1
    for run in finished:
        result.modes[run.mode] += 1
        if run.error:
            if run.model not in result.failures:
                log.warning(
                    "%s: %s has no forecast from %s: %s",
                    *(run.monitor, run.model, run.origin, run.error),
                    extra={"monitor": run.monitor, "model": run.model},
                )
            result.failures[run.model] += 1
