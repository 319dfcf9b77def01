"""Against a real cluster of two worker processes on loopback."""

import os
import signal
import threading
import time
from dataclasses import replace
from typing import ClassVar

import pytest

from jobs import estimate, replay
from jobs.workers import dask as dask_workers
from jobs.workers.local import ClusterError
from nowcasting.recession.base_rate import BaseRate
from tests.support.cycles import cyclical_index
from tests.support.process import eventually, free_port
from tests.support.project import ONE_MONITOR, Project, at

INDEX = cyclical_index(noise=0.4)
SPAN = ("2007-01-01", "2009-01-01")


def local_cluster(workers):
    if not os.environ.get("NOWCASTD_NO_SKIPS"):
        pytest.importorskip("distributed", reason="needs nowcastd's 'dask' extra")
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture
def project(tmp_path):
    with Project(tmp_path) as project:
        yield project


def prepared(project, address=None, limit=900):
    workers = f'[workers]\ndask = "{address}"\ntime_limit_seconds = {limit}' if address else ""
    project.configure(ONE_MONITOR + workers).import_("2020-02-01", leading=INDEX)
    return project


@pytest.mark.slow
def test_a_replay_that_loses_a_worker_equals_the_local_one(cluster, project, tmp_path_factory):
    killed = []

    def kill_a_busy_worker():
        """From a thread: the fits are so quick that all may be done when progress is first told."""
        workers = cluster.scheduler.workers
        busy = eventually(lambda: [each for each in list(workers.values()) if each.processing])
        killed.append(busy[0].address)
        os.kill(cluster.workers[busy[0].name].pid, signal.SIGKILL)

    prepared(project, cluster.scheduler_address)
    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    result = replay.replay(project.context, "cycle", *map(at, SPAN))
    assert killed and killed[0] not in cluster.scheduler.workers
    assert (result.issued, result.failures) == (24, {})
    with Project(tmp_path_factory.mktemp("local")) as local:
        prepared(local).replay(*SPAN)
        assert project.forecasts() == local.forecasts() != []
        stored = "SELECT key, status, parameters, diagnostics FROM runs ORDER BY id"
        assert project.sql(stored) == local.sql(stored)


class Hanging(BaseRate):
    name: ClassVar[str] = "hanging"

    def fit(self, snapshot, task):
        time.sleep(600)


class Dying(BaseRate):
    name: ClassVar[str] = "dying"

    def fit(self, snapshot, task):
        os._exit(9)


@pytest.mark.slow
def test_a_fit_that_hangs_or_dies_costs_neither_the_others_nor_a_worker(cluster, project):
    cluster.wait_for_workers(2)
    before = set(cluster.scheduler.workers)
    context = prepared(project, cluster.scheduler_address, limit=10).context
    models = {model.name: model() for model in (Dying, Hanging, BaseRate)}
    monitors = {"cycle": replace(context.plan.monitors["cycle"], models=models)}
    context = replace(context, plan=replace(context.plan, monitors=monitors))
    runs = estimate.estimate(context, "cycle").runs
    assert [run.status for run in runs] == ["interrupted", "interrupted", "ok"]
    assert "exit code 9" in runs[0].error and "time_limit_seconds" in runs[1].error
    assert set(cluster.scheduler.workers) == before


def test_a_worker_with_other_code_is_refused(cluster, project, monkeypatch):
    monkeypatch.setattr(dask_workers, "code_version", lambda _: "9.9+other")
    result = estimate.estimate(prepared(project, cluster.scheduler_address).context, "cycle")
    assert "this is 9.9+other" in result.error and project.count("runs") == 0


def test_an_unreachable_scheduler_fails_the_job_by_name(project, monkeypatch):
    pytest.importorskip("distributed", reason="needs nowcastd's 'dask' extra")
    monkeypatch.setattr(dask_workers, "CONNECT_TIMEOUT_SECONDS", 0.3)
    address = f"tcp://127.0.0.1:{free_port()}"
    result = estimate.estimate(prepared(project, address).context, "cycle")
    assert f"cannot reach the Dask scheduler at {address}" in result.error
    assert project.sql("SELECT error FROM job_states WHERE job = 'estimate'") == [(result.error,)]


def test_a_cluster_without_workers_is_not_waited_on_for_ever(project):
    with local_cluster(0) as empty, pytest.raises(ClusterError, match="no worker for"):
        prepared(project, empty.scheduler_address, limit=0.5)
        replay.replay(project.context, "cycle", *map(at, SPAN))


def test_a_scheduler_lost_on_the_way_ends_the_replay(project, monkeypatch):
    def close_then_wait(workers, futures):
        doomed.close()
        return wait(workers, futures)

    wait = dask_workers.DaskWorkers._wait_for_any
    monkeypatch.setattr(dask_workers.DaskWorkers, "_wait_for_any", close_then_wait)
    monkeypatch.setattr(dask_workers, "CONNECT_TIMEOUT_SECONDS", 2)
    with local_cluster(0) as doomed, pytest.raises(ClusterError, match="lost the Dask scheduler"):
        prepared(project, doomed.scheduler_address)
        replay.replay(project.context, "cycle", *map(at, SPAN))
    assert project.count("runs") == 0
