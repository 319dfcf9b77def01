import gzip
import logging
import socket
import ssl
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import trustme

from adapters import limits
from adapters.errors import HttpError, SourceError, Stopped, Unreachable
from adapters.release import Reply
from adapters.transport.client import Client, read_file
from tests.support.publishers import with_etag
from tests.support.web import Response

OK = b"HTTP/1.1 200 OK\r\n"
GZIP = {"Content-Encoding": "gzip"}


def client(**changes):
    settings = {"timeout_seconds": 5, "retries": 0, "user_agent": None, "ca_bundle": None}
    return Client(**settings | changes)


class Waits(threading.Event):
    """A stop event that notes each pause and does not sit it out."""

    def __init__(self):
        super().__init__()
        self.seconds = []

    def wait(self, timeout=None):
        if timeout:
            self.seconds.append(timeout)
        return False


@contextmanager
def raw_server(opening, drip=b"", tls=None):
    """Answers one request with `opening`, then drips. Yields its port and its thread."""

    def serve():
        with suppress(OSError):
            accepted, _ = listener.accept()
            with tls.wrap_socket(accepted, server_side=True) if tls else accepted as connection:
                connection.recv(65536)
                connection.sendall(opening)
                while drip:
                    connection.sendall(drip)
                    time.sleep(0.02)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield listener.getsockname()[1], thread


@pytest.fixture
def down():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


def test_keys_reach_the_server_but_not_the_reply_or_the_log(web, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "urllib3")
    web.routes["/a.csv"] = b"x"
    url = web.url.replace("//", "//me:hunter2@") + "/a.csv?appId=hunter2&id=old"
    reply = client().get(url, {"id": "X", "api_key": "hunter2"})
    assert reply == Reply(f"{web.url}/a.csv?appId=REDACTED&id=X&api_key=REDACTED", "a.csv", b"x")
    assert web.requests[0].query == {"appId": "hunter2", "id": "X", "api_key": "hunter2"}
    assert web.requests[0].headers["user-agent"].startswith("nowcastd")
    assert "a.csv" in caplog.text and "hunter2" not in caplog.text


def test_a_refusal_keeps_status_and_body_without_the_key_and_is_not_retried(web):
    web.routes["/a"] = Response(b"bad key hunter2", 400)
    with pytest.raises(HttpError, match="HTTP 400") as caught:
        client(retries=2).get(f"{web.url}/a?api_key=hunter2")
    assert (caught.value.status, caught.value.body) == (400, b"bad key REDACTED")
    assert "hunter2" not in str(caught.value) and len(web.requests) == 1


def test_a_dead_host_is_retried_with_back_off_for_its_first_series_only(down):
    waits = Waits()
    shared = client(retries=2, stop=waits)
    for series in "AB":
        with pytest.raises(Unreachable, match=r"token=REDACTED: connection refused\.$"):
            shared.get(f"{down}/{series}?token=hunter2")
    assert waits.seconds == [0.5, 1]


@pytest.mark.parametrize("delay, reason", [(0, "name was not found"), (1, "no answer in time")])
def test_a_failed_or_hanging_name_look_up_is_unreachable(monkeypatch, down, delay, reason):
    def look_up(*_):
        time.sleep(delay)
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    monkeypatch.setattr(limits, "REACH_SECONDS", 0.4)
    with pytest.raises(Unreachable, match=reason):
        client().get(down)


def test_an_unchanged_reply_comes_from_the_store(web):
    web.routes["/a"] = with_etag(b"data")
    first = client().get(f"{web.url}/a")
    assert client(previous={first.address: first}.get).get(f"{web.url}/a") is first
    web.routes["/a"] = with_etag(b"newer")
    assert client(previous={first.address: first}.get).get(f"{web.url}/a").body == b"newer"


@pytest.mark.parametrize("status", [204, 206, 304])
def test_a_partial_or_unasked_for_answer_is_a_failure(web, status):
    web.routes["/a"] = Response(status=status)
    with pytest.raises(HttpError, match=str(status)):
        client().get(f"{web.url}/a")


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_obeyed(web, as_date):
    when = format_datetime(datetime.now(UTC) + timedelta(seconds=30)) if as_date else 30
    answers = iter([Response(status=429, headers={"Retry-After": when}), b"data"])
    web.routes["/a"] = lambda _: next(answers)
    waits = Waits()
    assert client(retries=1, stop=waits).get(f"{web.url}/a").body == b"data"
    assert waits.seconds == [pytest.approx(30, abs=5)]


def test_a_long_retry_after_ends_the_pull(web):
    web.routes["/a"] = Response(status=429, headers={"Retry-After": 3600})
    with pytest.raises(HttpError, match="429"):
        client(retries=3).get(f"{web.url}/a")
    assert len(web.requests) == 1


def test_calls_keep_the_minimum_interval(web):
    web.routes["/a"] = b"x"
    waits = Waits()
    paced = client(min_interval_seconds=60, stop=waits)
    paced.get(f"{web.url}/a")
    paced.get(f"{web.url}/a")
    assert waits.seconds == [pytest.approx(60, abs=5)]


@pytest.mark.parametrize(
    "response", [Response(delay=30), Response(status=503, headers={"Retry-After": 30})]
)
def test_stopping_ends_a_download_or_a_wait(web, response):
    web.routes["/a"] = response
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with pytest.raises(Stopped):
        client(retries=1, stop=stop).get(f"{web.url}/a")


@pytest.mark.parametrize("opening", [OK + b"\r\n", OK + b"X-Header: "])
def test_a_dripping_server_is_hung_up_on(opening):
    with raw_server(opening, drip=b"x") as (port, server):
        with pytest.raises(SourceError, match=r"timed out after 0\.3 s"):
            client(timeout_seconds=0.3).get(f"http://127.0.0.1:{port}/")
        server.join(5)
        assert not server.is_alive()


@pytest.mark.parametrize(
    "response, message",
    [
        (Response(delay=30), "timed out"),
        (Response(b"abc", headers={"Content-Length": 9}), "cut short"),
        (Response(b"9\r\nabc", headers={"Transfer-Encoding": "chunked"}), "cut short"),
        (Response(gzip.compress(b"abc" * 99)[:-9], headers=GZIP), "cut short"),
        (Response(b"x" * 2000), "over the limit"),
        (Response(gzip.compress(b"x" * 2000), headers=GZIP), "over the limit"),
        (Response(status=302, headers={"Location": "/a"}), "redirects without end"),
    ],
)
def test_a_bad_download_is_a_failure_but_not_unreachable(web, monkeypatch, response, message):
    monkeypatch.setattr(limits, "DOWNLOAD_BYTES", 1000)
    web.routes["/a"] = response
    with pytest.raises(SourceError, match=message) as caught:
        client(timeout_seconds=0.5 if response.delay else 5).get(f"{web.url}/a")
    assert not isinstance(caught.value, Unreachable)


def test_a_link_is_relative_to_where_a_redirect_led(web):
    web.routes["/old"] = Response(b"moved", 301, {"Location": "/new/page"})
    web.routes["/new/page"] = b"page"
    web.routes["/new/data"] = Response(gzip.compress(b"data"), headers=GZIP)
    browsing = client()
    assert browsing.follow(browsing.get(f"{web.url}/old"), "data").body == b"data"


def test_a_link_cannot_lead_to_a_local_file(web, tmp_path):
    web.routes["/page"] = b"page"
    browsing = client()
    with pytest.raises(SourceError, match="no web address"):
        browsing.follow(browsing.get(f"{web.url}/page"), (tmp_path / "a.csv").as_uri())


@pytest.mark.parametrize("strict", [True, False])
def test_tls_needs_a_trusted_issuer(tmp_path, strict):
    authority, bundle = trustme.CA(), str(tmp_path / "ca.pem")
    authority.cert_pem.write_to_path(bundle)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    answer = OK + b"Content-Length: 2\r\n\r\nok"
    with raw_server(answer, tls=tls) as (port, _):
        assert (
            client(ca_bundle=bundle, strict_x509=strict).get(f"https://127.0.0.1:{port}/").body
            == b"ok"
        )
    with raw_server(answer, tls=tls) as (port, _):
        with pytest.raises(SourceError, match="not a readable file of PEM"):
            client(ca_bundle=bundle + ".absent").get(f"https://127.0.0.1:{port}/")
        with pytest.raises(SourceError, match=r"not trusted.*ca_bundle"):
            client(strict_x509=strict).get(f"https://127.0.0.1:{port}/")


def test_an_unreadable_path_is_named(tmp_path):
    with pytest.raises(SourceError, match=r"a\.csv: no such file"):
        read_file(tmp_path / "a.csv")
    with pytest.raises(SourceError, match="is not a file"):
        read_file(tmp_path)
