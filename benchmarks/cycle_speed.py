"""A whole `nowcastd run` of all three presets against loopback publishers, and then another."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.common import cpu_seconds, print_table, reference_data
from tests.support import preset_jp, preset_tw, preset_us, preset_world
from tests.support.project import Project
from tests.support.web import WebServer


def cycle(project: Project) -> tuple[int, int, int]:
    """CPU seconds and peak MB, of the command and its worker together, and the fits made."""
    runs, started, peak = project.count("runs"), _childrens_seconds(), 0
    process = psutil.Popen([sys.executable, "-m", "service", "run", "--config", project.path])
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, "nowcastd run")
    return round(_childrens_seconds() - started), round(peak / 1e6), project.count("runs") - runs


def _childrens_seconds() -> float:
    return cpu_seconds() - time.process_time()


def main() -> None:
    reference = reference_data()
    with (
        WebServer() as web,
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder)) as project,
    ):
        overrides = [
            each.serve_preset(web, reference) for each in (preset_tw, preset_jp, preset_world)
        ]
        overrides.append(preset_us.serve_preset(web, reference, vintages=None))
        project.configure('presets = ["tw", "jp", "us"]\n' + "\n".join(overrides))
        assert all(
            source.where.startswith(web.url) for source in project.context.plan.sources.values()
        )
        print_table(
            "One cycle of all three presets",
            ["Cycle", "CPU seconds", "Peak MB", "Fits"],
            [["the first, with all of FRED-MD", *cycle(project)], ["nothing new", *cycle(project)]],
        )
