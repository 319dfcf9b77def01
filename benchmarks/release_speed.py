"""Each kind's `nowcastd replay` against that of the first release, in CPU time with start-up.

Both read the same files with the same config, and have one worker. It needs the git history.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.common import print_table, reference_data

RELEASE = "b5e1cc6"
ROOT = Path(__file__).parent.parent


class Case(NamedTuple):
    span: tuple[str, str]
    goal: float
    config: str


CASES = {
    "recession": Case(
        ("2005-01-01", "2024-12-31"),
        1 / 3,
        """
        sources.a = {{ adapter = "esri", location = '{data}/japan/esri/ci_2026-03-30.xlsx' }}
        series.leading = {{ source = "a", release_lag_days = 42 }}
        series.coincident = {{ source = "a", release_lag_days = 42 }}
        series.diffusion = {{ source = "a", release_lag_days = 42 }}
        [monitors.recession]
        economy = "jp"
        inputs = {{ leading = "leading", coincident = "coincident", diffusion = "diffusion" }}
        models = [
            "base-rate", "probit", "ridge-logit", "hamilton", "msi-ar", "msvar", "msvar-tv",
            "mslead", "mslead-ar", "spr", "di-rule", "ensemble",
        ]
        """,
    ),
    "inflation": Case(
        ("2010-01-01", "2019-12-31"),
        1 / 2,
        """
        sources.a = {{ adapter = "file", location = '{sample}/us.csv' }}
        series.CPIAUCSL = {{ source = "a", release_lag_days = 15 }}
        series.UNRATE = {{ source = "a", release_lag_days = 10 }}
        series.INDPRO = {{ source = "a", release_lag_days = 18 }}
        [monitors.inflation]
        economy = "us"
        inputs = {{ cpi = "CPIAUCSL", unemployment = "UNRATE", predictors = ["INDPRO"] }}
        """,
    ),
    "fx": Case(
        ("2023-01-01", "2024-12-31"),
        1 / 2,
        """
        sources.a = {{ adapter = "file", location = '{sample}/eur-usd.csv' }}
        series.USD = {{ source = "a", frequency = "daily", release_lag_days = 0 }}
        [monitors.fx]
        inputs.rate = "USD"
        """,
    ),
    "housing": Case(
        ("2010-01-01", "2019-12-31"),
        1 / 2,
        """
        sources.a = {{ adapter = "file", location = '{data}/us/fredgraph/USSTHPI.csv' }}
        series.USSTHPI = {{ source = "a", frequency = "quarterly", release_lag_days = 60 }}
        [monitors.housing]
        economy = "us"
        inputs.house_prices = "USSTHPI"
        """,
    ),
}


def unpack_release(folder: Path) -> Path:
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if packed.returncode:
        print(f"skipped: this is no clone with commit {RELEASE}")
        sys.exit(0)
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    for tree in (folder, ROOT):  # as an install would
        packages = [path.parent for path in tree.glob("*/__init__.py")]
        subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)
    return folder


def nowcastd(tree: Path, *words: object) -> float:
    """The CPU seconds of the command and its workers."""
    line, variables = [sys.executable, "-m", "service", *map(str, words)], {"PYTHONPATH": str(tree)}
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            line, cwd=tree, env=os.environ | variables, stdout=log, stderr=log
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read())
    return usage.ru_utime + usage.ru_stime


def pulled(tree: Path, kind: str, folder: Path) -> Path:
    """The path of the config."""
    text = CASES[kind].config.format(data=reference_data(), sample=ROOT / "service/sample")
    path = folder / "nowcastd.toml"
    path.write_text(f'workers.processes = 1\n{text}\nkind = "{kind}"\n')
    nowcastd(tree, "pull", "--config", path)
    return path


def replay_seconds(tree: Path, kind: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        (first, last), path = CASES[kind].span, pulled(tree, kind, Path(folder))
        return nowcastd(tree, "replay", kind, "--from", first, "--to", last, "--config", path)


def side_by_side(release: Path, kind: str) -> tuple[float, float]:
    """Today's is repeated while the release's runs, so that a drifting machine slows both alike."""
    for tree in (release, ROOT):  # which compiles their kernels
        with tempfile.TemporaryDirectory() as folder:
            nowcastd(tree, "run", "--config", pulled(tree, kind, Path(folder)))
    with ThreadPoolExecutor(1) as thread:
        then, now = thread.submit(replay_seconds, release, kind), [replay_seconds(ROOT, kind)]
        while not then.done():
            now.append(replay_seconds(ROOT, kind))
    return then.result(), mean(now[:-1] or now)


def main() -> None:
    reference_data()
    with tempfile.TemporaryDirectory() as folder:
        release = unpack_release(Path(folder))
        print_table(
            "CPU seconds of a replay",
            ["Kind", "Span", RELEASE, "Now", "Ratio", "Goal"],
            (
                [kind, " to ".join(case.span), f"{then:.1f}", f"{now:.1f}", now / then, case.goal]
                for kind, case in CASES.items()
                for then, now in [side_by_side(release, kind)]
            ),
        )
