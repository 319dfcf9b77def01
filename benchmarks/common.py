"""What benchmarks share: the reference data, a scratch service, a stopwatch and a table."""

import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path


def reference_data() -> Path:
    root = Path(__file__).parent.parent
    folder = root / os.environ.get("NOWCASTD_REFERENCE_DATA", "../shared/data")
    if not folder.is_dir():
        print(f"skipped: no reference data at {folder}; set NOWCASTD_REFERENCE_DATA")
        sys.exit(0)
    return folder.resolve()


def cpu_seconds() -> float:
    """Of this process and of the children that it has waited for."""
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    return sum(each.ru_utime + each.ru_stime for each in usage)


def timed(
    work: Callable[[], object], repeats: int = 1, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The best of `repeats`."""
    seconds = []
    for _ in range(repeats):
        started = clock()
        work()
        seconds.append(clock() - started)
    return min(seconds)


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        cells = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)
