"""A folder with a config and data, driven through the jobs or the command line."""

import contextlib
import io
import json
import logging
import tomllib
from dataclasses import dataclass
from datetime import UTC, datetime

import pandas as pd

from jobs.context import Context
from jobs.estimate import estimate
from jobs.import_releases import import_files
from jobs.pull import pull_source
from jobs.replay import replay
from jobs.workers.local import InlineWorkers
from service.cli import main
from service.config.loading import build_config
from storage import forecasts
from storage.database import Database
from storage.observations import values_as_of

ONE_SERIES = """
[sources.mine]
adapter = "file"
location = "data.csv"

[series.lead]
source = "mine"
select = "leading"
release_lag_days = 27
"""

ONE_MONITOR = (
    ONE_SERIES
    + """
[monitors.cycle]
kind = "recession"
inputs = { leading = "lead" }
chronology = "us"
models = ["base-rate", "probit", "spr"]
horizons = [0, 1]
"""
)

ONE_RULE = """
[rules.downturn]
monitor = "cycle"
model = "probit"
variable = "recession"
horizon = 1
above = 0.5
"""


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def csv_text(**columns):
    return pd.DataFrame(columns).rename_axis("period").to_csv()


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


class Project:
    def __init__(self, folder, database_url=None):
        self.folder = folder
        self.path = folder / "nowcastd.toml"
        self.url = database_url or f"sqlite:///{folder / 'nowcastd.db'}"
        self.time = None  # the jobs' clock, if not the real one
        self._database = None

    def configure(self, text):
        self.path.write_text(f'database = "{self.url}"\n{text}', encoding="utf-8")
        return self

    def write(self, name="data.csv", **columns):
        (self.folder / name).write_text(csv_text(**columns))
        return self.folder / name

    @property
    def database(self):
        self._database = self._database or Database(self.url)
        return self._database

    @property
    def context(self):
        plan = build_config(tomllib.loads(self.path.read_text("utf-8")), self.folder).plan
        return Context(plan, self.database, lambda: self.time or datetime.now(UTC))

    def pull(self, source="mine"):
        return pull_source(self.context, source)

    def import_(self, known_at, source="mine", **columns):
        path = self.write("old.csv", **columns)
        return import_files(self.context, source, [path], at(known_at))

    def estimate(self, monitor="cycle"):
        return estimate(self.context, monitor, InlineWorkers)

    def replay(self, start, end, monitor="cycle", **options):
        options.setdefault("start_workers", InlineWorkers)
        return replay(self.context, monitor, at(start), at(end), **options)

    def known(self, when=None, series="lead"):
        with self.database.read() as connection:
            return values_as_of(connection, series, at(when) if when else self.context.now())

    def forecasts(self, **filters):
        with self.database.read() as connection:
            return list(forecasts.all_rows(connection, forecasts.Selection(**filters)))

    def sql(self, statement):
        with self.database.write() as connection:
            result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None

    def count(self, table):
        return self.sql(f"SELECT count(*) FROM {table}")[0][0]

    def cli(self, *arguments):
        out, err, code = io.StringIO(), io.StringIO(), 0
        handlers = logging.getLogger().handlers[:]
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                main([*map(str, arguments), "--config", str(self.path)])
            except SystemExit as stop:
                code = stop.code
        logging.getLogger().handlers[:] = handlers
        logging.captureWarnings(False)
        return Finished(code, out.getvalue(), err.getvalue())

    def query(self, *arguments):
        return self.cli(*arguments, "--format", "json").rows

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._database:
            self._database.close()
