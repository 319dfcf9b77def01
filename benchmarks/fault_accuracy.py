"""What 200 SIGKILLs, a failing publisher and a failing receiver cost a running daemon."""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.common import print_table
from tests.support.fault_run import Audit, FaultRun
from tests.support.project import Project

SEEDS = (1, 2, 3, 4)  # side by side, each on a database of its own
KILLS_EACH = 50


def audit_of(seed: int) -> Audit:
    with tempfile.TemporaryDirectory() as folder, Project(Path(folder)) as project:
        return FaultRun(project, seed).run(KILLS_EACH)


def main() -> None:
    with ProcessPoolExecutor(len(SEEDS)) as pool:
        audits = list(pool.map(audit_of, SEEDS))
    for part, heading in (("kills", "Killed during"), ("events", "Event"), ("faults", "Fault")):
        total: Counter[str] = Counter()
        for audit in audits:
            total.update(getattr(audit, part))
        print_table(part.capitalize(), [heading, "Count"], total.items())
    if any(+audit.faults for audit in audits):
        sys.exit(1)
