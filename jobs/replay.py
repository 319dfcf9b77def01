"""Replay: issue the forecasts that each past release would have given. It sends nothing."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from jobs.context import Context, Progress, no_progress
from jobs.issuing.history import History
from jobs.issuing.issue import Issue, completed
from jobs.workers.choice import start_workers, usable_cores
from jobs.workers.fitting import FitOrder
from jobs.workers.local import Workers
from nowcasting.data.periods import step_number
from nowcasting.errors import FitError, InputError
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.timeline import View
from storage import runs
from storage.database import Connection

log = logging.getLogger(__name__)

Every = Literal["main", "release"]
_DAWN = datetime.min.replace(tzinfo=UTC)


@dataclass
class ReplayResult:
    releases: int
    issued: int = 0  # the others were stored already, or had no data yet
    modes: Counter[str] = field(default_factory=Counter)  # new runs
    failures: Counter[str] = field(default_factory=Counter)  # by model
    superseded: int = 0  # runs of earlier replays


def replay(
    context: Context,
    name: str,
    start: datetime,
    end: datetime,
    progress: Progress = no_progress,
    start_workers: Callable[[Context, int], Workers] = start_workers,
    step: int = 1,
    processes: int | None = None,
    every: Every | None = None,
) -> ReplayResult:
    """Each issue commits alone, so a replay that was interrupted carries on where it stopped.

    With `step`, only origins whose place in the calendar divides by it, wherever the replay starts.
    With `every="release"`, a model issues whenever any input of its own changes, as it does live.
    That is the default for a kind that follows releases.
    """
    if start > end:
        raise InputError(f"--from {start:%Y-%m-%d} is after --to {end:%Y-%m-%d}")
    monitor = context.plan.monitors[name]
    every = every or ("release" if KINDS[monitor.kind].follows_releases else "main")
    with context.database.lock(f"replay {name}"):
        history = History(context, monitor)
        if not any(series in history.archives for series in monitor.inputs[monitor.main]):
            raise InputError(f"'{name}' has no data to replay; run `nowcastd pull` first")
        until = history.release_times(_DAWN, min(end, context.now()), every == "release")
        times = [time for time in until if time >= start]
        before = dict(zip(until[1:], until, strict=False))
        with context.database.read() as connection:
            earlier = _Earlier(runs.own_runs(connection, name, (start, end)), monitor, times)
        result = ReplayResult(len(times))
        waiting: deque[tuple[int, list[runs.Run]]] = deque()

        def orders() -> Iterator[FitOrder]:
            last_issued: dict[str, tuple[str, str]] = {}
            for count, time in enumerate(times, start=1):
                if (view := _view(history, time)) is None:
                    continue
                is_skipped = step_number(view.snapshot.origin) % step != 0
                if is_skipped and not earlier.has_issue(time):
                    continue
                issue = Issue.of(monitor, view, context.now())
                changed = [r for r in issue.runs if last_issued.get(r.model) != (r.mode, r.key)]
                if every == "release":
                    last_issued |= {run.model: (run.mode, run.key) for run in changed}
                due = [run for run in changed if not earlier.confirm(run)]
                if due and not is_skipped:
                    waiting.append((count, due))
                    yield issue.order(due, None, history.news_start(before.get(time)))

        progress(0, len(times))
        size = processes or context.plan.workers.processes or usable_cores()
        with start_workers(context, min(size, max(1, len(times)))) as workers:
            for outcomes in workers.fit(orders()):
                count, due = waiting.popleft()
                with context.database.write() as connection:
                    _store(connection, list(map(completed, due, outcomes)), result)
                    result.superseded += earlier.supersede(connection, due[0].issued_at)
                progress(count, len(times))
        with context.database.write() as connection:
            result.superseded += earlier.supersede(connection, end)
        progress(len(times), len(times))
    return result


class _Earlier:
    """The runs of earlier replays in the window. Only those that this one confirms stay."""

    def __init__(self, stored: Sequence[Any], monitor: Monitor, times: Iterable[datetime]) -> None:
        moments = set(times)
        self._doubted: dict[datetime, list[Any]] = {}
        for run in stored:
            # A model that has left the config cannot be checked, unless its dates are now wrong.
            if run.mode != "live" and (run.model in monitor.models or run.issued_at not in moments):
                self._doubted.setdefault(run.issued_at, []).append(run)
        self._times = deque(sorted(self._doubted))

    def has_issue(self, time: datetime) -> bool:
        return time in self._doubted

    def confirm(self, run: runs.Run) -> bool:
        """Whether the very same run is stored already."""
        same_time = self._doubted.get(run.issued_at, [])
        for old in reversed(same_time):
            is_same = (old.model, old.mode, old.key) == (run.model, run.mode, run.key)
            if is_same and old.status != "interrupted":
                same_time.remove(old)
                return True
        return False

    def supersede(self, connection: Connection, until: datetime) -> int:
        ids: list[int] = []
        while self._times and self._times[0] <= until:
            ids += [run.id for run in self._doubted.pop(self._times.popleft())]
        runs.supersede(connection, ids, "replay")
        return len(ids)


def _view(history: History, time: datetime) -> View | None:
    try:
        if view := history.view(time):
            history.monitor.horizons_at(view.snapshot.origin, time)
        return view
    except FitError as error:  # no composite could be made of that vintage, or it was too old
        log.warning("no issue on %s: %s", time.date(), error)
        return None


def _store(connection: Connection, finished: list[runs.Run], result: ReplayResult) -> None:
    result.issued += 1
    for run in finished:
        runs.add_run(connection, run)
        result.modes[run.mode] += 1
        if run.error:
            if run.model not in result.failures:
                log.warning(
                    "%s: %s has no forecast from %s: %s",
                    *(run.monitor, run.model, run.origin, run.error),
                    extra={"monitor": run.monitor, "model": run.model},
                )
            result.failures[run.model] += 1
