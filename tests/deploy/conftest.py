import os
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def deploy():
    return Path(__file__).parents[2] / "deploy"


@pytest.fixture(scope="session")
def installed():
    """A program's path. CI has them all, so there a skip would hide a test that never ran."""

    def find(program):
        stop = pytest.fail if os.environ.get("NOWCASTD_NO_SKIPS") else pytest.skip
        return shutil.which(program) or stop(f"{program} is not installed")

    return find


@pytest.fixture(scope="session")
def passes(installed):
    """Runs a checker, which must exit with 0, and gives what it printed."""

    def run(program, *arguments, stdin=""):
        command = [installed(program), *arguments]
        done = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run
