"""Hosts that take a connection and then do not answer."""

import re
import tomllib

import pytest

from adapters import limits
from adapters.errors import SourceError
from adapters.transport import download
from service.config.loading import build_config
from tests.support.publishers import stalls_on_a_bare_agent
from tests.support.web import Response

SERIES = "ABCDEFGHIJ"


def fred(project, web, answer, keys=""):
    web.routes["/graph"] = answer
    tables = "".join(f'[series.{name}]\nsource = "mine"\n' for name in SERIES)
    source = f'[sources.mine]\nadapter = "fred"\nlocation = "{web.url}/graph"\n{keys}\n'
    return project.configure(source + tables)


def graph(request):
    return f"observation_date,{request.query['id']}\n2020-01-01,1\n".encode()


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(limits, "FIRST_BACKOFF_SECONDS", 0.01)


def test_the_agent_names_the_library_and_a_contact(project, web):
    answer = stalls_on_a_bare_agent(graph)
    assert fred(project, web, answer, "timeout_seconds = 2\nretries = 0").pull().errors == []
    assert re.fullmatch(
        r"nowcastd/\S+ python-requests/\S+ \(\+https://\S+\.invalid/\S*\)",
        web.requests[-1].headers["user-agent"],
    )
    fred(project, web, answer, 'contact = "https://example.org/desk"').pull()
    assert web.requests[-1].headers["user-agent"].endswith(" (+https://example.org/desk)")
    fred(project, web, graph, 'contact = "https://example.org"\nuser_agent = "mine/1"').pull()
    assert web.requests[-1].headers["user-agent"] == "mine/1"


@pytest.mark.parametrize("contact", ["desk", "https://example.org/a b", "https://example.org/)"])
def test_a_contact_must_be_an_address(project, web, contact):
    result = fred(project, web, graph, f'contact = "{contact}"').cli("check", "--offline")
    assert result.code == 2 and "sources.mine.contact: write an https://" in result.err


@pytest.mark.parametrize(
    "answer", [Response(delay=60), Response(reset=True), Response(b"abc", pause=60)]
)
def test_a_stalling_host_is_given_up_after_its_second_series(project, web, answer):
    result = fred(project, web, answer, "timeout_seconds = 0.3").pull()
    assert [request.query["id"] for request in web.requests] == ["A", "A", "A", "B"]
    assert "set contact" in result.error and not result.unreachable


@pytest.mark.parametrize(
    "keys, named, unnamed",
    [
        ("stall_seconds = 0.1", "raise stall_seconds", "timeout_seconds"),
        ("stall_seconds = 0.1\ntimeout_seconds = 300", "raise stall_seconds", "timeout_seconds"),
        ("stall_seconds = 30\ntimeout_seconds = 0.1", "raise timeout_seconds", "stall_seconds"),
        ('stall_seconds = 0.1\nuser_agent = "mine"', "remove user_agent", "contact"),
    ],
)
def test_a_stall_names_the_setting_that_bears_on_it(project, web, keys, named, unnamed):
    error = fred(project, web, Response(delay=60), f"retries = 0\n{keys}").pull().error
    assert named in error and unnamed not in error


def test_one_query_that_stalls_costs_the_others_nothing(project, web):
    def answer(request):
        return Response(delay=60) if request.query["id"] == "A" else graph(request)

    result = fred(project, web, answer, "stall_seconds = 1\nretries = 0").pull()
    assert "".join(result.changes) == SERIES[1:]


def test_a_host_that_answers_again_has_its_usual_time_again(project, web, monkeypatch):
    def answer(request):
        return Response(graph(request), delay={"A": 60, "C": 0.8}.get(request.query["id"], 0))

    monkeypatch.setattr(limits, "LAST_CHANCE_SECONDS", 0.5)
    result = fred(project, web, answer, "stall_seconds = 2\nretries = 0").pull()
    assert "".join(result.changes) == SERIES[1:]


def test_a_slow_download_that_keeps_coming_is_no_stall(project, web):
    def answer(request):
        return Response(graph(request), pause=0.05 * (request.query["id"] == "A"))

    assert fred(project, web, answer, "stall_seconds = 1\nretries = 0").pull().errors == []


def silences(source, monkeypatch):
    """How long each attempt at a silent host would wait, on a clock that only they move."""
    waits = []

    def run(self, stop):
        waits.append(min(getattr(self, "stall_seconds", None) or 1e9, self.timeout_seconds))
        self._transport.sockets.append(None)
        raise self._too_slow()

    with monkeypatch.context() as patch:
        patch.setattr(download.Download, "run", run)
        patch.setattr(
            "adapters.transport.client.time", type("Clock", (), {"monotonic": lambda: sum(waits)})
        )
        client = source.client()
        for name in SERIES:
            with pytest.raises(SourceError):
                client.get(f"http://127.0.0.1/{name}")
    return waits


def sources(text, folder):
    return build_config(tomllib.loads(text), folder).plan.sources


def test_no_preset_source_waits_two_minutes_on_a_silent_host(tmp_path, monkeypatch):
    for name, source in sources('presets = ["tw", "jp", "us"]', tmp_path).items():
        waits = silences(source, monkeypatch)
        assert sum(waits) <= 105, name
        assert waits[0] >= (45 if name.endswith("-bis") else 30), name


@pytest.mark.parametrize(
    "keys, waits",
    [
        ("timeout_seconds = 200", [200, 15]),
        ("stall_seconds = 200", [200, 15]),
        ("timeout_seconds = 200\nretries = 1", [200, 200, 15]),
        ("retries = 4", [30] * 5 + [15]),
    ],
)
def test_a_user_who_asks_for_more_patience_gets_it(tmp_path, monkeypatch, keys, waits):
    source = sources(f'[sources.mine]\nadapter = "fred"\n{keys}', tmp_path)["mine"]
    assert silences(source, monkeypatch) == waits
