import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name.endswith(("_speed", "_accuracy"))
]

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; known: {', '.join(NAMES)}")
    if len(chosen) == 1:
        print(f"\n# {chosen[0]}", flush=True)
        importlib.import_module(f"benchmarks.{chosen[0]}").main()
    else:  # a process each, so that none inherits another's memory or warm caches
        runs = [subprocess.run([sys.executable, "-m", "benchmarks", name]) for name in chosen]
        sys.exit(max(run.returncode for run in runs))
