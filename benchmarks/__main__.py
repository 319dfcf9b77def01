"""`make bench`: prints each benchmark's tables, and keeps them under build/benchmarks."""

import importlib
import os
import pkgutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import print_table

OUTPUT = Path(__file__).parent.parent / "build" / "benchmarks"
NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name.endswith(("_speed", "_accuracy"))
]
# Two that run side by side would otherwise spin on each other's cores.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def run_apart(name: str) -> tuple[str, int, float]:
    """In a process of its own, so that it inherits no other's memory or warm caches."""
    started, path = time.monotonic(), OUTPUT / f"{name}.md"
    variables = os.environ | (_ONE_THREAD if name.endswith("_accuracy") else {})
    with path.open("w") as tables:
        line = [sys.executable, "-m", "benchmarks", name]
        status = subprocess.run(line, stdout=tables, env=variables)
    print(path.read_text(), flush=True)
    return name, status.returncode, (time.monotonic() - started) / 60


def run_several(names: list[str]) -> bool:
    """Those of accuracy run two at a time, and those of speed have the machine to themselves."""
    OUTPUT.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(2) as threads:
        runs = [*threads.map(run_apart, (name for name in names if name.endswith("_accuracy")))]
    runs += [run_apart(name) for name in names if name.endswith("_speed")]
    print_table("What ran", ("Benchmark", "Exit status", "Minutes"), runs)
    return not any(status for _, status, _ in runs)


if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; known: {', '.join(NAMES)}")
    if len(chosen) == 1:
        print(f"\n# {chosen[0]}", flush=True)
        importlib.import_module(f"benchmarks.{chosen[0]}").main()
    else:
        sys.exit(0 if run_several(chosen) else 1)
