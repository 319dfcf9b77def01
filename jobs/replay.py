"""Replay: issue the forecasts that each past release would have given. It sends nothing."""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime

from jobs.context import Context, Progress, Stopped, no_progress
from jobs.issuing.past_issues import Every, PastIssues, ReplayResult
from jobs.workers.choice import start_workers, usable_cores
from jobs.workers.fitting import FitOrder
from jobs.workers.local import Workers
from nowcasting.errors import InputError
from storage.database import StorageError

__all__ = ["Every", "ReplayResult", "replay", "replay_monitors"]

_MOST_OPEN = 8  # monitors at once: on PostgreSQL each one's lock takes a connection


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
    options = progress, start_workers, step, processes, every
    result = replay_monitors(context, [name], start, end, *options)[name]
    if result.error:
        raise result.error
    return result


def replay_monitors(
    context: Context,
    names: Collection[str],
    start: datetime,
    end: datetime,
    progress: Progress = no_progress,
    start_workers: Callable[[Context, int], Workers] = start_workers,
    step: int = 1,
    processes: int | None = None,
    every: Every | None = None,
) -> dict[str, ReplayResult]:
    """As `replay`, with one set of workers, who start on a monitor as they finish the last.

    A monitor that fails has its `error`, and the others finish.
    """
    if start > end:
        raise InputError(f"--from {start:%Y-%m-%d} is after --to {end:%Y-%m-%d}")
    with ExitStack() as stack:
        line = _Line(context, names, lambda name: PastIssues(context, name, start, end, every))
        stack.callback(line.abandon)
        size = processes or context.plan.workers.processes or usable_cores()
        if not line.open_next():
            return line.results
        if not line.to_come:
            size = min(size, max(1, line.open[0].issues.result.releases))
        progress(*line.progress(0))
        workers = stack.enter_context(start_workers(context, size))
        while line.open or line.to_come:
            for outcomes in workers.fit(line.orders(step)):
                progress(*line.progress(line.open[0].issues.store(outcomes)))
                line.close_finished()
        progress(*line.progress(0))
    return line.results


@dataclass
class _Open:
    issues: PastIssues
    lock: ExitStack
    has_ordered_all: bool = False


class _Line:
    """Monitors to come, and those with orders out. Outcomes come back in the order sent."""

    def __init__(
        self, context: Context, names: Collection[str], prepare: Callable[[str], PastIssues]
    ) -> None:
        self._context, self._prepare = context, prepare
        # By name, so that two replays cannot each hold a lock that the other waits for.
        self.to_come = deque(sorted(set(names)))
        self.open: deque[_Open] = deque()
        self.results: dict[str, ReplayResult] = {}
        self._releases_done = 0

    def open_next(self) -> bool:
        while self.to_come:
            name = self.to_come.popleft()
            with ExitStack() as lock:
                lock.enter_context(self._context.database.lock(f"replay {name}"))
                try:
                    issues = self._prepare(name)
                except Exception as error:
                    self.results[name] = ReplayResult(0, error=_of_one_monitor(error))
                    continue
                self.results[name] = issues.result
                self.open.append(_Open(issues, lock.pop_all()))
                return True
        return False

    def orders(self, step: int) -> Iterator[FitOrder]:
        """Ends early if too many monitors are open, for their outcomes to be stored."""
        while self.open or self.to_come:
            is_due = self.open and not self.open[-1].has_ordered_all
            if not is_due and (len(self.open) >= _MOST_OPEN or not self.open_next()):
                return
            last = self.open[-1]
            try:
                yield from last.issues.orders(step)
            except Exception as error:
                last.issues.result.error = _of_one_monitor(error)
            last.has_ordered_all = True
            self.close_finished()

    def close_finished(self) -> None:
        while self.open and self.open[0].has_ordered_all and not self.open[0].issues.is_waiting:
            first = self.open.popleft()
            with first.lock:
                if not first.issues.result.error:  # or what it never reached would be superseded
                    first.issues.finish()
            self._releases_done += first.issues.result.releases

    def progress(self, of_the_first: int) -> tuple[int, int]:
        """In releases. A monitor not yet read is taken to have as many as the others."""
        known = sum(result.releases for result in self.results.values())
        guessed = known * len(self.to_come) // len(self.results)
        return self._releases_done + of_the_first, known + guessed

    def abandon(self) -> None:
        while self.open:
            self.open.pop().lock.close()


def _of_one_monitor(error: Exception) -> Exception:
    """Raises what would end the others too."""
    if isinstance(error, Stopped | StorageError):
        raise error
    return error
