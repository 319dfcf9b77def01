"""Whatever a release offered still works: add, and never remove, rename or reorder.

Each folder of `names/` is one release's record. Mend the code, never the record.
"""

import copy
import importlib
import sys
from pathlib import Path

import pytest

from tests.promises.interfaces import REQUIRED, broken_interfaces, interfaces, load_interfaces
from tests.promises.python_names import broken_names, list_names

RECORDS = sorted(path.parent for path in Path(__file__).parent.glob("names/*/python.txt"))
assert RECORDS
each_release = pytest.mark.parametrize("record", RECORDS, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def today():
    return interfaces()


@each_release
def test_released_python_names_still_work(record):
    breaks = broken_names((record / "python.txt").read_text("utf-8"))
    assert not breaks, "\n".join(breaks)


@each_release
def test_released_commands_keys_routes_metrics_views_and_webhooks_still_work(record, today):
    released = load_interfaces((record / "interfaces.txt").read_text("utf-8"))
    breaks = broken_interfaces(released, today)
    assert not breaks, "\n".join(breaks)


LIBRARY = """
from dataclasses import dataclass
from pydantic import BaseModel

LIMIT = 3

def fit(data, lags=2, *more, robust=False): ...

class Problem(Exception):
    def __init__(self, message):
        self.final = False

class _Shared:
    def close(self): ...

class Refusal(Problem, _Shared):
    @property
    def reason(self): ...
    def retry(self, wait): ...

@dataclass
class Row:
    period: str
    value: float = 0

class Options(BaseModel):
    window: int = 5
"""


@pytest.fixture
def breaks_after(tmp_path, monkeypatch):
    """Lists LIBRARY, replaces it with other modules, and checks those against the list."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def install(**modules):
        for path in tmp_path.glob("*.py"):
            sys.modules.pop(path.stem, None)
            path.unlink()
        for name, source in modules.items():
            (tmp_path / f"{name}.py").write_text(source)
        importlib.invalidate_caches()

    def check(**modules):
        install(**modules)
        return broken_names(listing)

    install(library=LIBRARY)
    listing = list_names([importlib.import_module("library")])
    yield check
    install()


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("LIMIT", "MOST", "LIMIT is gone"),
        ("def fit", "def estimate", "fit is gone"),
        ("lags=2", "order=2", "fit: argument lags is gone"),
        ("lags=2", "trend=0, lags=2", "fit: argument lags has moved"),
        ("lags=2, *more", "*more, lags=2", "fit: argument lags has moved"),
        ("lags=2", "lags", "fit: argument lags is newly required"),
        ("data,", "data, /,", "fit: argument data can no longer be named"),
        ("*more", "*", "fit: argument *more is gone"),
        ("robust=False", "robust=False, seed", "fit: argument seed is newly required"),
        ("self.final", "self.fatal", "Problem.final is gone"),
        ("def close", "def shut", "Refusal.close is gone"),
        ("def reason", "def cause", "Refusal.reason is gone"),
        ("self, wait", "self", "Refusal.retry: argument wait is gone"),
        ("(Problem, _Shared)", "(Exception, _Shared)", "Refusal is no longer a Problem"),
        ("value: float", "number: float", "Row.value is gone"),
        ("period: str", "series: str\n    period: str", "Row: argument period has moved"),
        ("window: int = 5", "window: int", "Options: argument window is newly required"),
        ("window", "span", "Options.window is gone"),
    ],
)
def test_a_broken_python_name_is_named(breaks_after, old, new, named):
    assert f"library.{named}" in breaks_after(library=LIBRARY.replace(old, new))


def test_additions_pass(breaks_after):
    grown = LIBRARY.replace("robust=False", "seed=0, robust=False").replace("wait", "wait=1, n=2")
    grown = grown.replace("value: float = 0", "value: float = 0\n    unit: str = ''")
    assert breaks_after(library=grown + "    step: int = 1\n\ndef plot(result): ...\n") == []


def test_a_module_may_move_only_if_its_old_path_still_imports(breaks_after):
    assert "library is gone" in breaks_after(moved=LIBRARY)
    forwarding = "import moved\ndef __getattr__(name): return getattr(moved, name)"
    assert breaks_after(moved=LIBRARY, library=forwarding) == []


@pytest.mark.parametrize(
    ("group", "name"),
    [
        ("command nowcastd alerts resend", "--channel"),
        ("command nowcastd forecasts", "--format:csv"),
        ("config rules", "confirm"),
        ("adapter fred", "timeout_seconds"),
        ("channel email", "from"),
        ("model fx ensemble", "shrinkage"),
        ("preset tw monitors", "tw-recession"),
        ("route GET /api/v1/forecasts", "as_of"),
        ("metric gauge nowcastd_probability", "horizon"),
        ("view alert_rows", "sent_at"),
        ("webhook data of a rule", "releases.known_at"),
    ],
)
def test_a_broken_interface_is_named(today, group, name):
    later = copy.deepcopy(today)
    later[group]["added"] = "1"
    later["a new group"] = {"key": REQUIRED}
    assert broken_interfaces(today, later) == []
    later[group]["added"] = REQUIRED
    del later[group][name]
    assert broken_interfaces(today, later) == [
        f"{group}: {name} is gone",
        f"{group}: added is newly required",
    ]
    del later[group]
    assert broken_interfaces(today, later) == [f"{group} is gone"]


def test_a_default_may_appear_but_not_change():
    released = load_interfaces("config rules: model=! confirm=1")
    assert broken_interfaces(released, load_interfaces('config rules: model="a" confirm=2')) == [
        "config rules: confirm has changed from 1 to 2"
    ]
