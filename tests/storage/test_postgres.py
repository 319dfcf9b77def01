"""What only a database server can do to its clients."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from storage.database import Database
from tests.support.cycles import cyclical_index
from tests.support.postgres import PostgresServer, shared_server
from tests.support.process import DaemonProcess, eventually
from tests.support.project import ONE_SERIES, Project

INDEX = cyclical_index()


def test_a_lock_lost_with_its_connection_is_noticed_and_stays_lost():
    server = shared_server()
    with server.database() as url, Database(url) as database:
        with database.lock("x") as lock:
            assert lock.still_held()
            server.execute(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'"
            )
            assert [lock.still_held(), lock.still_held(), bool(lock)] == [False] * 3
        with database.lock("x", wait=False) as again:
            assert again.still_held()
        assert not again.still_held()


def test_two_starts_on_a_new_database_both_succeed(tmp_path):
    with shared_server().database(migrated=False) as url, Project(tmp_path, url) as project:
        with ThreadPoolExecutor() as threads:
            list(threads.map(lambda _: Database(url).close(), range(2)))
        assert project.count("alembic_version") == 1


@pytest.mark.slow
def test_one_daemon_leads_through_a_restart_and_the_other_takes_over(tmp_path):
    def is_pulled(months):
        project.write(leading=INDEX[:months])
        return eventually(lambda: (known := project.known()) is not None and len(known) == months)

    def leaders():
        return [daemon for daemon in daemons if daemon.metric("nowcastd_leader") == 1]

    def readiness():
        return {daemon.get("/readyz").status_code for daemon in daemons}

    with PostgresServer() as server, server.database() as url, Project(tmp_path, url) as project:
        project.configure(ONE_SERIES.replace("[series", 'schedule = "@every 1s"\n[series'))
        project.write(leading=INDEX[:40])
        with DaemonProcess(project, "a.log") as first, DaemonProcess(project, "b.log") as second:
            daemons = [first, second]
            assert is_pulled(40)
            assert len(eventually(leaders, 30)) == 1

            server.stop()
            assert readiness() == {503}
            eventually(lambda: not leaders(), 30)
            server.start()
            eventually(lambda: readiness() == {200}, 30)
            assert is_pulled(41)
            (leader,) = eventually(leaders, 30)

            leader.process.kill()
            leader.process.wait()
            daemons.remove(leader)
            eventually(leaders, 30)
            assert is_pulled(42)
