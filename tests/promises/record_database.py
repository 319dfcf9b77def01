"""Have a released version write a small database from made-up data, and record its answers.

python -m tests.promises.record_database TREE tests/promises/databases/FORMAT
"""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from tests.promises.answers import ask, dump_answers
from tests.promises.released_tree import use_released_tree

CONFIG = """\
[sources]
prices = { adapter = "file", location = "prices.csv" }
activity = { adapter = "file", location = "activity.csv" }
frozen = { adapter = "file", location = "frozen.csv" }
daily = { adapter = "file", location = "daily.csv" }
quarterly = { adapter = "file", location = "quarterly.csv" }
lost = { adapter = "file", location = "lost.csv" }

[series]
cpi = { source = "prices", release_lag_days = 15 }
leading = { source = "activity", release_lag_days = 15 }
rate = { source = "frozen", release_lag_days = 1 }
oil = { source = "daily", frequency = "daily" }
output = { source = "quarterly", frequency = "quarterly", each = ["north", "south"] }
survey = { source = "lost" }

[monitors.prices]
kind = "inflation"
inputs = { cpi = "cpi" }
models = ["random-walk"]
horizons = [1]

[monitors.cycle]
kind = "recession"
inputs = { leading = "leading" }
chronology = "us"
models = ["base-rate", "probit"]
horizons = [0]

[monitors.currency]
kind = "fx"
inputs = { rate = "rate" }
models = ["random-walk"]
horizons = [1]

[rules]
hot = { monitor = "prices", model = "random-walk", variable = "inflation", above = 4 }
downturn = { monitor = "cycle", model = "probit", variable = "recession", above = 0.8 }
unwanted = { enabled = false }

[channels]
desk = { type = "webhook", url = "${RECEIVER}/desk" }
pager = { type = "webhook", url = "${RECEIVER}/pager" }
"""

OUTSIDE = """\
model,variable,statistic,origin,horizon,value,issued_at
a-bank,inflation,mean,2016-01,1,2.25,2016-02-22
"""

# What the tests do next. The later release is in the folder `later`.
SEQUEL = {"next_cycle": "2016-05-21", "later_release": "2016-06-20", "resolves": "hot"}

TIMES = ("2016-01-01", "2016-01-20", "2016-02-20", "2016-04-01")
QUESTIONS = (
    *(f"observations cpi --as-of {time}" for time in TIMES),
    *(f"observations {series}" for series in ("cpi", "oil", "output.north")),
    "observations cpi --all",
    *(f"forecasts --monitor prices --as-of {time}" for time in TIMES[::3]),
    "forecasts",
    "forecasts --all",
    "runs --all",
    "alerts",
    "alerts --replayed",
    "SELECT * FROM observation_rows WHERE series <> 'leading' ORDER BY series, period, known_at",
    "SELECT * FROM forecast_rows "
    "ORDER BY monitor, model, mode, issued_at, statistic, coalesce(level, 0)",
    "SELECT * FROM run_rows ORDER BY id",
    "SELECT * FROM alert_rows ORDER BY raised_at, rule, channel",
)


def wandering(first, last, drift, noise, frequency="M"):
    periods = pd.period_range(first, last, freq=frequency)
    steps = drift + np.random.default_rng(0).normal(0, noise, len(periods))
    return pd.Series(100 * np.exp(np.cumsum(steps) / 100), periods).round(2)


def cpi_until(month):
    """Inflation is 2%, but for 6% in 2016-04, a year after a month's dip in prices."""
    cpi = wandering("2011-01", "2016-05", 0.165, 0.03)
    cpi["2015-04"] = round(cpi["2015-04"] * 0.96, 2)
    if month >= "2016-01":
        cpi["2015-11"] = round(cpi["2015-11"] + 0.1, 2)  # a revision
    if month >= "2016-02":
        cpi["2011-03"] = np.nan  # a withdrawal
    return cpi[:month]


def leading_until(month):
    from nowcasting.recession.chronologies import CHRONOLOGIES

    recession = CHRONOLOGIES["us"].as_of(date(2024, 1, 1)).labels()["1988-01":"2016-05"]
    return wandering("1988-01", "2016-05", 0.4 - 1.4 * recession.to_numpy(), 0.4)[:month]


def live_through(project, receiver):
    from jobs.cycle import run_cycle
    from jobs.import_forecasts import import_forecasts
    from tests.support.project import at
    from tests.support.web import Response

    def cycle(day, month):
        project.time = at(day)
        project.write("prices.csv", cpi=cpi_until(month))
        project.write("activity.csv", leading=leading_until(month))
        run_cycle(project.context)

    receiver.routes.update({"/desk": b"", "/pager": b""})
    project.configure(CONFIG)
    project.write("frozen.csv", rate=wandering("2013-01", "2016-01", 0, 2))
    project.write("daily.csv", oil=wandering("2016-03-14", "2016-03-18", 0, 1, "D"))
    output = wandering("2015Q1", "2015Q4", 0.5, 0.3, "Q")
    project.write("quarterly.csv", north=output, south=(output / 2).round(2))
    project.time = at("2016-03-19")
    project.import_("2016-02-15", "prices", cpi=cpi_until("2016-01"))
    project.import_("2016-01-15", "prices", cpi=cpi_until("2015-12"))
    cycle("2016-03-20", "2016-02")
    project.replay("2015-12-01", "2016-02-28", "prices")
    project.replay("2008-11-01", "2008-12-31", "cycle")
    (project.folder / "outside.csv").write_text(OUTSIDE)
    import_forecasts(project.context, "prices", project.folder / "outside.csv")
    cycle("2016-03-21", "2016-02")
    cycle("2016-04-20", "2016-03")  # `lost` fails a third time, and `frozen` is overdue
    receiver.routes["/pager"] = Response(status=503)
    cycle("2016-05-20", "2016-04")  # `hot` fires


def sqlite_dump(project):
    with closing(sqlite3.connect(project.folder / "nowcastd.db")) as connection:
        return "\n".join(connection.iterdump()) + "\n"


def postgresql_dump(project):
    from tests.support.postgres import _programs

    options = ("--no-owner", "--rows-per-insert=10000", project.url.replace("+psycopg", ""))
    dump = subprocess.check_output([_programs() / "pg_dump", *options], text=True)
    # Comments, psql's own commands and session settings differ between servers' versions.
    return re.sub(r"^(--.*|\\.*|SET .*|)\n", "", dump, flags=re.M)


def record(kind, scratch, output):
    from tests.support.postgres import project_on
    from tests.support.web import WebServer

    with WebServer() as receiver, project_on(kind, scratch / kind) as project:
        os.environ["RECEIVER"] = receiver.url
        live_through(project, receiver)
        dump = sqlite_dump(project) if kind == "sqlite" else postgresql_dump(project)
        answers = {question: ask(project, question) for question in QUESTIONS}
        for name, text in {f"{kind}.sql": dump, f"{kind}.json": dump_answers(answers)}.items():
            # The only edit: the scratch folder, in files' addresses and errors.
            (output / name).write_text(text.replace(str(project.folder), "/srv/nowcastd"))
        for name in ("prices", "activity", "frozen", "daily", "quarterly"):
            shutil.copy(project.folder / f"{name}.csv", output / "files")
        shutil.copy(project.write("prices.csv", cpi=cpi_until("2016-05")), output / "later")


def main():
    output = use_released_tree(__doc__)
    for folder in ("files", "later"):
        (output / folder).mkdir(parents=True)
    (output / "config.toml").write_text(CONFIG)
    (output / "sequel.json").write_text(json.dumps(SEQUEL) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        for kind in ("sqlite", "postgresql"):
            record(kind, Path(scratch).resolve(), output)


if __name__ == "__main__":
    main()
