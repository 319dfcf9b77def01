"""One monitor's part in a replay: the orders that its past calls for, and their runs."""

import logging
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from jobs.context import Context
from jobs.issuing.history import History
from jobs.issuing.issue import Issue, completed
from jobs.workers.fitting import FitOrder
from nowcasting.data.periods import step_number
from nowcasting.errors import FitError, InputError
from nowcasting.fitting import Outcome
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
    error: Exception | None = None  # what ended it early, among several monitors


class PastIssues:
    """Hold the monitor's replay lock from before making one until after `finish`."""

    def __init__(
        self, context: Context, name: str, start: datetime, end: datetime, every: Every | None
    ) -> None:
        self._context, self._end = context, end
        self._monitor = monitor = context.plan.monitors[name]
        self._any_input = every == "release" if every else KINDS[monitor.kind].follows_releases
        self._history = History(context, monitor)
        if not any(series in self._history.archives for series in monitor.inputs[monitor.main]):
            raise InputError(f"'{name}' has no data to replay; run `nowcastd pull` first")
        until = self._history.release_times(_DAWN, min(end, context.now()), self._any_input)
        self._times = [time for time in until if time >= start]
        self._before = dict(zip(until[1:], until, strict=False))
        with context.database.read() as connection:
            stored = runs.own_runs(connection, name, (start, end))
        self._earlier = _Earlier(stored, monitor, self._times)
        self._waiting: deque[tuple[int, list[runs.Run]]] = deque()
        self.result = ReplayResult(len(self._times))

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    def orders(self, step: int) -> Iterator[FitOrder]:
        history, earlier = self._history, self._earlier
        last_issued: dict[str, tuple[str, str]] = {}
        for count, time in enumerate(self._times, start=1):
            if (view := _view(history, time)) is None:
                continue
            is_skipped = step_number(view.snapshot.origin) % step != 0
            if is_skipped and not earlier.has_issue(time):
                continue
            issue = Issue.of(self._monitor, view, self._context.now())
            changed = [r for r in issue.runs if last_issued.get(r.model) != (r.mode, r.key)]
            if self._any_input:
                last_issued |= {run.model: (run.mode, run.key) for run in changed}
            due = [run for run in changed if not earlier.confirm(run)]
            if due and not is_skipped:
                order = issue.order(due, None, history.news_start(self._before.get(time)))
                self._waiting.append((count, due))
                yield order

    def store(self, outcomes: list[Outcome]) -> int:
        """Of the oldest order that waits. Returns how many releases are now done."""
        count, due = self._waiting.popleft()
        with self._context.database.write() as connection:
            _store(connection, list(map(completed, due, outcomes)), self.result)
            self.result.superseded += self._earlier.supersede(connection, due[0].issued_at)
        return count

    def finish(self) -> None:
        with self._context.database.write() as connection:
            self.result.superseded += self._earlier.supersede(connection, self._end)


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
    runs.add_runs(connection, finished)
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
