"""Each fault ends in recovery or a failing health check, never in silence."""

import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import event

from service.runtime.daemon import Daemon
from tests.support.cycles import monthly
from tests.support.process import DaemonProcess, eventually
from tests.support.project import ONE_SERIES

EVERY_SECOND = ONE_SERIES.replace('"data.csv"', '"data.csv"\nschedule = "@every 1s"')


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr("storage.database.BUSY_TIMEOUT_SECONDS", 0.5)
    monkeypatch.setattr("service.runtime.job_threads.PAUSE_AFTER_CRASH_SECONDS", 0.2)


@contextmanager
def running(context):
    daemon = Daemon(context)
    daemon.start()
    try:
        yield daemon
    finally:
        daemon.stop()


def release(project, length):
    project.write("next.csv", leading=monthly(range(1, length + 1), "1900-01")).replace(
        project.folder / "data.csv"
    )


def stored(project):
    return 0 if (known := project.known("2100-01-01")) is None else len(known)


def test_a_locked_database_fails_readiness_and_then_recovers(project):
    release(project.configure(EVERY_SECOND), 3)
    with running(project.context) as daemon:
        eventually(lambda: stored(project) == 3)
        with closing(sqlite3.connect(project.database.label)) as intruder:
            intruder.execute("BEGIN IMMEDIATE")
            release(project, 4)
            assert "locked" in eventually(lambda: daemon.storage_problem)
        eventually(lambda: stored(project) == 4 and daemon.storage_problem is None)


def test_a_full_disk_fails_readiness_stores_no_part_and_then_recovers(project):
    release(project.configure(EVERY_SECOND), 3)
    most_pages = [10**9]

    @event.listens_for(project.database.engine, "checkout")
    def limit(connection, *_):
        connection.execute(f"PRAGMA max_page_count = {most_pages[0]}")

    with running(project.context) as daemon:
        eventually(lambda: stored(project) == 3)
        most_pages[0] = 1
        release(project, 1400)
        assert "disk is full" in eventually(lambda: daemon.storage_problem)
        assert stored(project) == 3
        most_pages[0] = 10**9
        eventually(lambda: stored(project) == 1400 and daemon.storage_problem is None)


def test_a_clock_set_back_stops_work_loudly_and_one_set_on_catches_up(project):
    release(project.configure(EVERY_SECOND.replace("@every 1s", "0 0 1 1 *")), 3)
    error = [timedelta(0)]
    with running(replace(project.context, now=lambda: datetime.now(UTC) + error[0])) as daemon:
        eventually(lambda: stored(project) == 3)
        error[0] = timedelta(days=-2)
        assert "set the clock" in eventually(lambda: daemon.health_problem)
        release(project, 4)
        error[0] = timedelta(days=400)
        eventually(lambda: stored(project) == 4 and daemon.health_problem is None)
    assert "set the clock" in project.cli("run").err


def test_a_dead_scheduler_fails_the_health_check(project, monkeypatch):
    monkeypatch.setattr("service.runtime.daemon.HEARTBEAT_LIMIT_SECONDS", 3)
    with running(project.configure("").context) as daemon:
        daemon._scheduler.shutdown()
        eventually(lambda: "scheduler last ticked" in (daemon.health_problem or ""))


@pytest.mark.slow
def test_of_two_daemons_one_leads_and_the_other_takes_over(project):
    release(project.configure(EVERY_SECOND), 3)
    with DaemonProcess(project) as first:
        eventually(lambda: first.metric("nowcastd_leader"))
        with DaemonProcess(project, "second.log") as second:
            assert second.get("/readyz").ok and second.metric("nowcastd_leader") == 0
            first.process.kill()
            release(project, 4)
            eventually(lambda: stored(project) == 4 and second.metric("nowcastd_leader"))
