"""What the overview reads for many monitors or series at once, against reading each alone."""

import numpy as np
import pandas as pd

from nowcasting.rows import numeric_rows
from storage import forecasts, observations, runs
from tests.support.cycles import monthly
from tests.support.postgres import project_on_each_database  # noqa: F401
from tests.support.project import ONE_SERIES, at

NAMES = ["a", 'it\'s "b"', "通貨", "never run"]


def run(monitor, day, model="ensemble", mode="live", **more):
    fields = {"status": "ok", "fingerprint": "", "version": "", "key": "", "recorded_at": at(day)}
    return runs.Run(monitor, model, mode, at(day), pd.Period("2000-01"), **fields | more)


def test_the_latest_live_runs_are_those_of_each_monitor_alone(project):
    stored = [
        *(run(name, f"2001-01-0{day}") for name in NAMES[:3] for day in (3, 1, 5)),
        run(NAMES[0], "2001-01-03", status="failed"),
        run(NAMES[1], "2001-01-04", mode="revised"),
        run(NAMES[1], "2001-01-04", model="ar"),
        run(NAMES[2], "2001-01-04", superseded="retraction"),
    ]
    database = project.configure(ONE_SERIES).context.database
    with database.write() as connection:
        runs.add_runs(connection, stored)
    with database.read() as connection:
        for day in ("2000-12-31", "2001-01-02", "2001-01-04", "2001-01-09"):
            alone = {
                name: runs.latest_run(connection, name, "ensemble", mode="live", as_of=at(day))
                for name in NAMES
            }
            together = runs.latest_live_runs(connection, NAMES, "ensemble", at(day))
            assert together == {name: row for name, row in alone.items() if row}
        assert len(together) == 3


def test_the_rows_of_many_runs_are_those_of_each_alone(project):
    stored = [
        run(name, "2001-01-01", forecasts=numeric_rows("inflation", 1, n, np.arange(7) + n))
        for n, name in enumerate(NAMES)
    ]
    database = project.configure(ONE_SERIES).context.database
    with database.write() as connection:
        runs.add_runs(connection, stored)
    points = [forecasts.Selection(statistic="mean"), forecasts.Selection(level=0.5)]
    with database.read() as connection:
        standing = forecasts.standings(connection, forecasts.Selection())
        good = [each.good for each in standing]
        together = forecasts.rows_by_run(connection, good, points)
        for each in standing:
            alone = [row for one in points for row in forecasts.rows_of(connection, [each], one)]
            assert [row._asdict() for row in together[each.good.id]] == [r._asdict() for r in alone]
            assert len(alone) == 2
        assert forecasts.rows_by_run(connection, good, []) == {run.id: [] for run in good}


def test_a_series_last_period_passes_over_what_was_withdrawn(project):
    project.configure(ONE_SERIES)
    project.import_("2001-01-01", leading=monthly([1, 2, 3]))
    project.import_("2001-02-01", leading=monthly([1, 2, 3, 4, 5]))
    project.import_("2001-03-01", leading=monthly([1, 2, 3, 4, np.nan, 6]))
    assert project.cli("retract", "mine", "--known-at", "2001-03-01").code == 0
    with project.context.database.read() as connection:
        for day in ("2000-12-31", "2001-01-02", "2001-02-02", "2001-03-02"):
            known = project.known(day).dropna()
            found = observations.last_periods(connection, ["lead", "no such"], at(day))
            assert found == ({"lead": known.index[-1]} if len(known) else {})
        assert found == {"lead": monthly(range(5)).index[-1]}
