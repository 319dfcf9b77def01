"""Where SQLite and PostgreSQL would differ if left to themselves."""

import threading

import pandas as pd
import pytest

from nowcasting.rows import Forecast
from storage import database, forecasts, job_states, runs
from storage.database import Database, StorageError
from tests.support.project import at

NOW = at("2020-01-01")


def add_run(project, monitor="cycle", **fields):
    row = Forecast(variable="recession", horizon=1, statistic="probability", level=None, value=0.1)
    origin = pd.Period("2019-12")
    run = runs.Run(
        monitor, "m", "live", NOW, origin, "ok", "f", "v", "k", NOW, forecasts=[row], **fields
    )
    with project.database.write() as connection:
        runs.add_run(connection, run)


def test_text_that_cannot_be_stored_is_marked_and_the_rest_kept(project):
    with project.database.write() as connection:
        job_states.record_attempt(connection, "pull", "x", NOW, "景氣 \0 \udcff 📉")
        assert job_states.load_job_states(connection)["pull", "x"].error == "景氣 \ufffd \ufffd 📉"


@pytest.mark.parametrize(
    "wanted", [{"monitor": "a\0"}, {"horizon": 2**31}, {"horizon": 2**63}, {"horizon": -(10**400)}]
)
def test_a_filter_that_no_column_could_hold_matches_nothing(project, wanted):
    add_run(project)
    assert project.forecasts(**wanted) == [] != project.forecasts(horizon=1)


def test_json_keeps_its_order_and_every_value(project):
    parameters = {"z": 0.1 + 0.2, "a": [1e300, 2**70, None, 1.0], "text": "\0景"}
    add_run(project, parameters=parameters)
    with project.database.read() as connection:
        (run,) = forecasts.all_runs(connection, forecasts.Selection())
    assert repr(run.parameters) == repr(parameters)


def test_names_sort_by_code_point(project):
    names = ["us_a", "US", "tw", "us-b", "Zone"]
    for name in names:
        add_run(project, name)
    with project.database.read() as connection:
        assert runs.stored_monitors(connection) == sorted(names)


def test_a_writer_gives_up_on_a_locked_database_but_a_job_waits_its_turn(project, monkeypatch):
    def wait_for_lock():
        with other.lock("x") as lock:
            taken.append(lock.still_held())

    monkeypatch.setattr(database, "BUSY_TIMEOUT_SECONDS", 0.05)
    taken, waiter = [], threading.Thread(target=wait_for_lock)
    with Database(project.url) as other:
        with project.database.write(), pytest.raises(StorageError, match="lock"), other.write():
            pass
        with project.database.lock("x"):
            waiter.start()
            waiter.join(0.3)
            assert waiter.is_alive()
        waiter.join()
    assert taken == [True]
