"""What 1,000 SIGKILLs, a failing publisher and a failing receiver cost a running daemon.

NOWCASTD_BENCH_KILLS sets another number.
"""

import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks.common import print_table
from tests.support.fault_run import Audit, FaultRun
from tests.support.postgres import PostgresServer
from tests.support.project import Project

RUNS = ("SQLite", "PostgreSQL") * 2  # side by side, each on a database of its own
KILLS = int(os.environ.get("NOWCASTD_BENCH_KILLS", "1000"))


def audit_of(seed: int, url: str | None) -> Audit:
    with tempfile.TemporaryDirectory() as folder, Project(Path(folder), url) as project:
        return FaultRun(project, seed).run(KILLS // len(RUNS))


def main() -> None:
    with PostgresServer() as server, ExitStack() as databases:
        urls = [
            None if kind == "SQLite" else databases.enter_context(server.database(migrated=False))
            for kind in RUNS
        ]
        with ProcessPoolExecutor(len(RUNS)) as pool:
            audits = list(pool.map(audit_of, range(1, len(RUNS) + 1), urls))
    for part, heading in (("kills", "Killed during"), ("events", "Event"), ("faults", "Fault")):
        totals: dict[str, Counter[str]] = {kind: Counter() for kind in RUNS}
        for kind, audit in zip(RUNS, audits, strict=True):
            totals[kind].update(getattr(audit, part))
        names = dict.fromkeys(name for total in totals.values() for name in total)
        rows = ([name, *(total.get(name, "") for total in totals.values())] for name in names)
        print_table(part.capitalize(), [heading, *totals], rows)
    if any(+audit.faults for audit in audits):
        sys.exit(1)
