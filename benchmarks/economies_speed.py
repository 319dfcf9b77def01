"""How a cycle grows from 4 economies to 40, and how busy a replay of many keeps its workers."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import psutil

from benchmarks.common import print_table
from benchmarks.cycle_speed import cycle
from benchmarks.many_economies import FORTY, FOUR, economies
from jobs.context import Context
from jobs.replay import replay_monitors
from jobs.workers.choice import start_workers, usable_cores
from jobs.workers.fitting import FitOrder
from jobs.workers.local import Workers
from tests.support.project import Project, at

WINDOW = at("2019-01-01"), at("2019-12-31")


class Watched:
    """Starts the usual workers, and notes when each order goes out and comes back."""

    def __init__(self) -> None:
        self._changes: list[tuple[float, int]] = []
        self.cpu_seconds = 0.0

    def __call__(self, context: Context, size: int) -> Workers:
        workers: Any = start_workers(context, size)
        submit, close, before = workers._submit, workers.close, _seconds_of_children()

        def noted(order: FitOrder) -> Future[Any]:
            future: Future[Any] = submit(order)
            self._changes.append((time.perf_counter(), 1))
            future.add_done_callback(lambda _: self._changes.append((time.perf_counter(), -1)))
            return future

        def counted() -> None:
            self.cpu_seconds = _seconds_of_children() - before
            close()

        workers._submit, workers.close = noted, counted
        return workers

    def seconds_with_an_order(self, size: int) -> float:
        """Of the mean worker."""
        total, out, since = 0.0, 0, 0.0
        for moment, change in sorted(self._changes):
            total += min(out, size) * (moment - since)
            out, since = out + change, moment
        return total / size


def _seconds_of_children() -> float:
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))


@contextmanager
def cluster_of(size: int) -> Iterator[str]:
    from distributed import LocalCluster

    hidden = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=size,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=hidden,
    ) as cluster:
        yield cluster.scheduler_address


def replay_all(project: Project, dask: str | None) -> list[object]:
    """From the start of the replay to its end, so with the reading of the archives."""
    context, size, watched = project.context, usable_cores(), Watched()
    plan = replace(context.plan, workers=context.plan.workers.model_copy(update={"dask": dask}))
    started, own = time.perf_counter(), time.process_time()
    results = replay_monitors(
        replace(context, plan=plan), list(plan.monitors), *WINDOW, start_workers=watched
    )
    seconds, own = time.perf_counter() - started, time.process_time() - own
    assert not any(result.error for result in results.values()), results
    issues = sum(result.issued for result in results.values())
    share = watched.seconds_with_an_order(size) / seconds
    return [size, len(results), issues, share, round(watched.cpu_seconds), round(own)]


def replays(codes: Sequence[str]) -> Iterator[list[object]]:
    with economies(codes) as project:
        assert project.cli("pull").code == 0
        yield ["processes", *replay_all(project, None)]
    with economies(codes) as project, cluster_of(usable_cores()) as address:
        assert project.cli("pull").code == 0
        yield ["Dask on loopback", *replay_all(project, address)]


def cycles() -> Iterator[list[object]]:
    first = []
    for codes in (FOUR, FORTY):
        with economies(codes) as project:
            first.append(cycle(project))
            yield [f"{len(codes)}, the first", *first[-1]]
            yield [f"{len(codes)}, nothing new", *cycle(project)]
    yield ["Ratio of the first", *(many / few for few, many in zip(*first, strict=True))]


def main() -> None:
    print_table("A cycle", ["Economies", "CPU seconds", "Peak MB", "Fits"], cycles())
    columns = ["On", "Workers", "Monitors", "Issues", "Share of time with an order"]
    print_table(
        "One replay of every monitor of four economies",
        [*columns, "Workers' CPU seconds", "The command's"],
        replays(FOUR),
    )
