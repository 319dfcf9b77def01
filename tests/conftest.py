import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.project import Project
from tests.support.web import WebServer

ROOT = Path(__file__).parent.parent
gc.set_threshold(50_000)  # as in a worker: each search for cycles walks every library


settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the slow tests, except in CI")


def pytest_runtest_setup(item):
    is_quick = item.config.getoption("quick") and not os.environ.get("NOWCASTD_NO_SKIPS")
    if is_quick and item.get_closest_marker("slow"):
        pytest.skip("slow; `make test-all` runs it")


@pytest.fixture(scope="session")
def reference():
    """The folder of real publisher files, for tests marked `reference`."""
    folder = ROOT / os.environ.get("NOWCASTD_REFERENCE_DATA", "../shared/data")
    if not folder.is_dir():
        # CI has the data, so there a skip would hide a test that never ran.
        stop = pytest.fail if os.environ.get("NOWCASTD_NO_SKIPS") else pytest.skip
        stop(f"no reference data at {folder}; set NOWCASTD_REFERENCE_DATA")
    return folder.resolve()


@pytest.fixture
def web():
    with WebServer() as server:
        yield server


@pytest.fixture
def project(tmp_path):
    with Project(tmp_path) as project:
        yield project
