"""How soon the demo has a page, against the first release's demo; and the overview at scale."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from statistics import median

import requests

from benchmarks.common import print_table, reference_data, timed
from benchmarks.many_economies import FORTY, economies
from benchmarks.release_speed import RELEASE, ROOT, nowcastd, unpack_release
from jobs.context import utc_now
from jobs.cycle import run_cycle
from tests.support.pages import serving
from tests.support.process import free_port
from tests.support.project import Project

# What the overview holds at each stage.
STAGES = {
    "Its first page": lambda page: True,
    "Every forecast for today": lambda page: page.count('class="answer') == 4,
    "Its whole past": lambda page: "<progress" not in page,
}


def demo_seconds(folder: Path) -> list[float]:
    """With an empty cache of compiled code, as after an install."""
    port, started, found = free_port(), time.perf_counter(), []
    line = [sys.executable, "-m", "service", "demo", "--port", str(port), "--folder", str(folder)]
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder / "numba")}
    with subprocess.Popen(line, cwd=ROOT, env=variables, stderr=subprocess.DEVNULL) as demo:
        try:
            for is_reached in STAGES.values():
                while not _shows(port, is_reached):
                    assert demo.poll() is None
                    time.sleep(0.2 if len(found) < 2 else 4)
                found.append(time.perf_counter() - started)
        finally:
            demo.terminate()
    return found


def _shows(port: int, is_reached: Callable[[str], bool]) -> bool:
    with suppress(requests.ConnectionError):
        reply = requests.get(f"http://127.0.0.1:{port}/", timeout=60)
        return reply.ok and is_reached(reply.text)
    return False


def _with_last_weeks_too(project: Project) -> Project:
    """The page compares with a week ago. After 100 days every monitor has moved."""
    project.time = utc_now() - timedelta(days=100)
    run_cycle(project.context)
    project.time = None
    run_cycle(project.context)
    return project


def overview_seconds(codes: Sequence[Sequence[str]]) -> list[float]:
    gc.set_threshold(50_000)  # as `nowcastd serve` has it; these pages are served in this process
    with (
        economies(codes[0]) as few,
        economies(codes[1]) as many,
        serving(_with_last_weeks_too(few)) as first,
        serving(_with_last_weeks_too(many)) as second,
    ):
        rounds = [
            [
                timed(lambda url=url: requests.get(url, timeout=60).raise_for_status())
                for url in (first, second)
            ]
            for _ in range(21)
        ]
    return [median(each) for each in zip(*rounds, strict=True)]


def main() -> None:
    reference_data()
    with tempfile.TemporaryDirectory() as scratch:
        release = unpack_release(Path(scratch) / "release")
        then = timed(lambda: nowcastd(release, "demo", "--once"))
        now = demo_seconds(Path(scratch) / "demo")
    print_table(
        f"The demo; that of {RELEASE} serves after {then:.0f} s (the goal is a tenth)",
        ["Until", "Seconds", "Ratio"],
        ([stage, f"{s:.1f}", s / then] for stage, s in zip(STAGES, now, strict=True)),
    )
    one, forty = overview_seconds([["de"], FORTY])
    print_table(
        "The overview, median of 21 (the goal is 3 times)",
        ["One economy, ms", "Forty, ms", "Ratio"],
        [[round(1e3 * one), round(1e3 * forty), forty / one]],
    )
