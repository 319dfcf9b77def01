"""The running service: queries on a large database, latency during a fit, memory and start-up."""

import gc
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy import insert

from benchmarks.common import cpu_seconds, print_table, timed
from jobs.deliver import deliver_all
from jobs.estimate import estimate
from jobs.pull import pull_source
from jobs.workers.local import InlineWorkers
from storage.forecasts import Selection, latest_rows
from storage.schema import runs
from tests.support.fault_run import is_fitting
from tests.support.process import ROOT, DaemonProcess, eventually
from tests.support.project import Project
from tests.support.web import WebServer

MONITORS, MODELS, ROWS_A_RUN = 4, 5, 50
SIZES = (100_000, 10_000_000)
FIRST_ISSUE = datetime(1990, 1, 1, tzinfo=UTC)
PATHS = ("/metrics", "/api/v1/forecasts")
FITS = 3
CYCLES = 1000

_RATE = """
[sources.mine]
adapter = "file"
location = "data.csv"
schedule = "@every 1s"
[series.rate]
source = "mine"
frequency = "daily"
[monitors.fx]
kind = "fx"
inputs.rate = "rate"
"""
_FITTED = 'models = ["random-walk", "garch"]'
_ALERTING = """
models = ["random-walk"]
[rules.weak]
monitor = "fx"
model = "random-walk"
variable = "rate"
horizon = 1
above = 100
[channels.desk]
type = "webhook"
"""


@contextmanager
def scratch_project() -> Iterator[Project]:
    with tempfile.TemporaryDirectory() as folder, Project(Path(folder)) as project:
        yield project


def daily(values: np.ndarray) -> pd.Series:
    return pd.Series(values.round(4), pd.bdate_range("2005-01-03", periods=len(values)))


def fill(project: Project, rows: int) -> int:
    """An issue a day from every model. Returns the number of days."""
    days = rows // (MONITORS * MODELS * ROWS_A_RUN)
    same = {"mode": "live", "origin": "1990-01", "status": "ok", "seconds": 0.0}
    same |= dict.fromkeys(("fingerprint", "version", "key"), "0" * 32)
    same |= {name: {} for name in ("settings", "parameters", "diagnostics")}
    with project.database.write() as connection:
        for day in range(days):
            at = FIRST_ISSUE + timedelta(days=day)
            issue = same | {"issued_at": at, "recorded_at": at}
            names = [(f"monitor-{i}", f"model-{j}") for i, j in np.ndindex(MONITORS, MODELS)]
            connection.execute(insert(runs), [issue | {"monitor": a, "model": b} for a, b in names])
        connection.exec_driver_sql(f"""
            INSERT INTO forecasts
                (run_id, position, variable, period, horizon, statistic, level, value)
            SELECT runs.id, n.key, 'rate', '1990-02', n.key, 'mean', NULL, random() / 1e18
            FROM runs CROSS JOIN json_each('{[0] * ROWS_A_RUN}') n
        """)
    assert project.count("forecasts") == rows
    return days


def as_of_query() -> None:
    def ask(project: Project, moment: datetime) -> None:
        with project.database.read() as connection:
            found = latest_rows(connection, Selection(as_of=moment))
        assert len(found) == MONITORS * MODELS * ROWS_A_RUN

    with scratch_project() as small, scratch_project() as large:
        projects = (small, large)
        spans = [fill(project, rows) for project, rows in zip(projects, SIZES, strict=True)]
        turns = [
            [
                timed(
                    partial(ask, project, FIRST_ISSUE + timedelta(days=share * days)),
                    clock=time.process_time,
                )
                for project, days in zip(projects, spans, strict=True)
            ]
            for share in np.random.default_rng(0).random(100)
        ]
    medians = np.median(turns, axis=0)
    print_table(
        f"As-of query: the median of {len(turns)} random dates, in CPU time",
        ["Forecast rows", "ms", "Ratio"],
        [
            [f"{rows:,}", f"{seconds * 1e3:.1f}", f"{seconds / medians[0]:.2f}"]
            for rows, seconds in zip(SIZES, medians, strict=True)
        ],
    )


def latency_during_a_fit() -> None:
    rate = daily(100 * np.exp(np.random.default_rng(0).normal(0, 0.005, 3000).cumsum()))
    seconds: dict[tuple[str, bool], list[float]] = defaultdict(list)

    def sample(fitting: bool) -> None:
        for path in PATHS:
            took = timed(lambda path=path: daemon.get(path).raise_for_status())
            seconds[path, fitting].append(took)
        time.sleep(0.03)

    def issues() -> int:
        return sum("models issued" in line["message"] for line in daemon.log)

    with scratch_project() as project:
        project.configure(_RATE + _FITTED).write(rate=rate[:-FITS])
        with DaemonProcess(project) as daemon:
            eventually(issues, 600)
            for done in range(1, FITS + 1):  # in turns, so that both meet the same load
                for _ in range(40):
                    sample(fitting=False)
                release = project.write("next.csv", rate=rate[: len(rate) - FITS + done])
                release.replace(project.folder / "data.csv")
                eventually(lambda: is_fitting(daemon.process.pid))
                while is_fitting(daemon.process.pid):
                    sample(fitting=True)
                eventually(lambda done=done: issues() > done)
    rows = []
    for path in PATHS:
        for label, percent in (("median", 50), ("95th percentile", 95)):
            idle, busy = (np.percentile(seconds[path, each], percent) for each in (False, True))
            cells = [f"{idle * 1e3:.1f}", f"{busy * 1e3:.1f}", f"{busy / idle:.2f}"]
            rows.append([f"`{path}`, {label}", *cells])
    print_table(
        f"Latency: {len(seconds[PATHS[0], False])} requests each when idle, "
        f"{len(seconds[PATHS[0], True])} during {FITS} fits",
        ["Request", "Idle ms", "Fitting ms", "Ratio"],
        rows,
    )


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def memory_over_cycles() -> None:
    """Fits run in this process, where a leak in a model would show; the daemon's workers exit."""
    start = 300
    rate = daily(100 + np.random.default_rng(0).normal(0, 1, start + CYCLES))
    rows = []
    with scratch_project() as project, WebServer() as receiver:
        receiver.routes["/hook"] = b""
        context = project.configure(f'{_RATE}{_ALERTING}url = "{receiver.url}/hook"').context
        sent = 0
        for cycle in range(1, CYCLES + 1):
            project.write(rate=rate[: start + cycle])
            assert pull_source(context, "mine").status == "changed"
            (run,) = estimate(context, "fx", InlineWorkers).runs
            assert run.status == "ok", run.error
            sent += sum(result.sent for result in deliver_all(context))
            receiver.requests.clear()
            if cycle in (10, 100) or cycle % 250 == 0:
                files = len(list(Path("/proc/self/fd").iterdir()))
                gc.collect()
                blocks = f"{sys.getallocatedblocks():,}"
                rows.append([cycle, sent, f"{resident_megabytes():.1f}", blocks, files])
    columns = ["Cycle", "Alerts sent", "Resident MB", "Python's memory blocks", "Open files"]
    print_table("Memory", columns, rows)


def start_up() -> None:
    commands = {
        "`nowcastd --help`": ["-m", "service", "--help"],
        "`import pandas, statsmodels.api`": ["-c", "import pandas, statsmodels.api"],
    }
    run = partial(subprocess.run, check=True, capture_output=True, cwd=ROOT)
    turns = [
        [timed(partial(run, [sys.executable, *c]), clock=cpu_seconds) for c in commands.values()]
        for _ in range(5)
    ]
    best = np.min(turns, axis=0)
    print_table(
        f"Start-up: the best of {len(turns)}, in CPU time",
        ["Command", "Seconds", "Ratio"],
        [[name, f"{s:.2f}", f"{s / best[-1]:.2f}"] for name, s in zip(commands, best, strict=True)],
    )


def main() -> None:
    logging.disable(logging.WARNING)  # each alert would print a line
    memory_over_cycles()  # first, before the others leave freed memory for it to grow into
    as_of_query()
    latency_during_a_fit()
    start_up()
