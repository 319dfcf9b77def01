"""Where fits run: in processes with a time limit, so that a hang or a crash stalls nothing."""

import multiprocessing
from abc import abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from pebble import ProcessExpired, ProcessPool

from jobs.context import Context
from jobs.workers.fitting import FitOrder, fit_order
from jobs.workers.process import prepare_worker
from nowcasting.errors import NowcastdError
from nowcasting.fitting import Outcome

_POLL_SECONDS = 0.1
_QUEUED_PER_WORKER = 3
_AHEAD_PER_WORKER = 40  # orders kept, done or not, behind one that is slow


class ClusterError(NowcastdError):
    """The cluster can run no fit just now, whatever the model."""


class Interrupted(Exception):
    """One order hung or died. The message says which."""


def interruption(error: TimeoutError | ProcessExpired, limit: float) -> Interrupted:
    if isinstance(error, ProcessExpired):
        return Interrupted(f"its worker process died with exit code {error.exitcode}")
    return Interrupted(
        f"stopped after {limit:g} s; raise workers.time_limit_seconds if it needs more"
    )


def start_pool(size: int) -> ProcessPool:
    # Not fork: the daemon has threads, and a child would inherit its locks.
    spawn = multiprocessing.get_context("spawn")
    return ProcessPool(size, initializer=prepare_worker, context=spawn)


def stop_pool(pool: ProcessPool) -> None:
    pool.stop()
    pool.join()


class Workers(AbstractContextManager["Workers"]):
    def __init__(self, context: Context, size: int = 1) -> None:
        self._context = context
        self._limit = context.plan.workers.time_limit_seconds
        self.size = size

    @abstractmethod
    def _submit(self, order: FitOrder) -> Future[list[Outcome]]: ...

    def close(self) -> None:
        """Stop whatever was started."""

    def _check_alive(self) -> None:
        """Raise if waiting longer is of no use."""

    def _result(self, future: Future[list[Outcome]]) -> list[Outcome]:
        try:
            return future.result()
        except (TimeoutError, ProcessExpired) as error:
            raise interruption(error, self._limit) from error

    def fit(self, orders: Iterable[FitOrder]) -> Iterator[list[Outcome]]:
        """Each order's outcomes, in the order given."""
        queued: deque[tuple[FitOrder, Future[list[Outcome]]]] = deque()
        for order in orders:
            queued.append((order, self._submit(order)))
            # Another order goes out as soon as any is done, so a slow one idles no other worker.
            while len(busy := _unfinished(queued)) >= _QUEUED_PER_WORKER * self.size:
                if queued[0][1].done():
                    yield self._collect(*queued.popleft())
                else:
                    self._wait_for_any(busy)
            if queued and (queued[0][1].done() or len(queued) >= _AHEAD_PER_WORKER * self.size):
                yield self._collect(*queued.popleft())
        while queued:
            yield self._collect(*queued.popleft())

    def _wait_for_any(self, futures: list[Future[list[Outcome]]]) -> None:
        while not wait(futures, _POLL_SECONDS, FIRST_COMPLETED).done:
            self._context.check_not_stopped()
            self._check_alive()

    def _collect(self, order: FitOrder, future: Future[list[Outcome]]) -> list[Outcome]:
        self._wait_for_any([future])
        try:
            return self._result(future)
        except Interrupted as error:
            reason = str(error)
        self._context.check_not_stopped()
        if len(order.models) == 1:
            return [Outcome(order.models[0].name, reason, interrupted=True)]
        alone = (replace(order, models=(model,)) for model in order.models)
        return [outcome for outcomes in self.fit(alone) for outcome in outcomes]

    def __exit__(self, *_: object) -> None:
        self.close()


def _unfinished(queued: Iterable[tuple[FitOrder, Future[Any]]]) -> list[Future[Any]]:
    return [future for _, future in queued if not future.done()]


class ProcessWorkers(Workers):
    """Starts its processes at the first fit, so a cycle with nothing to do starts none."""

    _pool: ProcessPool | None = None

    def _submit(self, order: FitOrder) -> Future[list[Outcome]]:
        if self._pool is None:
            self._pool = start_pool(self.size)
        return self._pool.schedule(fit_order, [order], timeout=self._limit)

    def close(self) -> None:
        if self._pool is not None:
            stop_pool(self._pool)


class InlineWorkers(Workers):
    """Fits in the calling thread with no time limit, for notebooks and tests."""

    def _submit(self, order: FitOrder) -> Future[list[Outcome]]:
        future: Future[list[Outcome]] = Future()
        future.set_result(fit_order(order))
        return future
