"""The one way to get bytes, from a URL or a local path.

- A failed connection, a timeout, a cut reply and HTTP 408, 425, 429, 500, 502, 503, 504 and 524 are
  retried. Pauses double from 0.5 s, or follow a `Retry-After` of up to 60 s.
- A silent host is waited on for 90 s in all. One more address there then gets 15 s, and the rest
  fail until the next pull.
- A download may be 256 MB; an archive 512 MB and 10,000 members; a table 2 million rows or 20
  million cells; a web page 8 MB. XML entities are never expanded.
- Logins and parameters named like keys are kept out of messages. A key in a URL's path is not
  recognised.
- A CSV cut at the end of a row looks whole unless the server states its length or sends it chunked
  or gzipped.
- A missing intermediate certificate is fetched, usually over plain HTTP and never from a private
  address for a public server. It must lead to a trusted root.
"""

import ssl
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from http.client import responses
from pathlib import Path
from typing import TYPE_CHECKING, Self
from urllib.parse import urljoin, urlsplit

from adapters import limits
from adapters.errors import (
    HttpError,
    IncompleteChain,
    Interrupted,
    SourceError,
    Stalled,
    Stopped,
    Unreachable,
)
from adapters.formats.dates import http_time
from adapters.release import Reply
from adapters.transport.addresses import (
    file_name,
    is_url,
    redact,
    with_parameters,
    without_secrets_of,
)
from adapters.transport.agent import default_user_agent

if TYPE_CHECKING:
    from adapters.transport.download import Answer

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504, 524}
_ISSUER_REDIRECTS = 2
_ADVICE = {
    401: " Check the key or password.",
    403: " Check the key, or set contact or user_agent.",
    404: " Check location and select.",
    429: " Pull less often, or set min_interval_seconds.",
}


def read_file(path: str | Path) -> Reply:
    path = Path(path).absolute()
    with _on_disk(path):
        limits.check_bytes(path.stat().st_size, limits.DOWNLOAD_BYTES, f"{path} is")
        if not path.is_file():  # a pipe or a device might never end
            raise SourceError(f"{path} is not a file. Name a file.")
        return Reply(str(path), path.name, path.read_bytes())


def is_folder(location: str) -> bool:
    with _on_disk(location):
        return not is_url(location) and Path(location).is_dir()


def files_in(folder: str, *suffixes: str) -> list[Path]:
    """By name, without hidden files or the lock files of an open spreadsheet."""
    with _on_disk(folder):
        paths = sorted(Path(folder).iterdir())
    found = [p for p in paths if p.suffix.lower() in suffixes and p.name[0] not in ".~"]
    if not found:
        raise SourceError(f"The folder {folder} has no {' or '.join(suffixes)} file.")
    return found


@contextmanager
def _on_disk(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = (error.strerror or "unknown error").lower()
        raise SourceError(f"Cannot read {path}: {reason}.") from None


@dataclass
class _Host:
    """What one pull has learnt of a host, so that twenty series do not each wait out a dead one."""

    stalls: float = 0  # the time lost to them, where a full silence counts as 1
    stalled: Stalled | None = None  # from then on, it is on its last chance
    given_up: SourceError | None = None
    issuers: str = ""
    forgiven: bool = False  # only once, or a host that answers now and then could cost hours


@dataclass(kw_only=True, eq=False)
class Client:
    """Serves one pull of one source, from one thread.

    `previous` gives the last stored reply from an address, which makes the request conditional.
    Setting `stop` ends any wait or download with `Stopped`.
    `stall_retries` is how many of the `retries` may follow a silence, over all addresses of a host.
    """

    timeout_seconds: float
    retries: int
    user_agent: str | None
    ca_bundle: str | None
    previous: Callable[[str], Reply | None] | None = None
    stop: threading.Event | None = None
    min_interval_seconds: float = 0
    strict_x509: bool = True
    contact: str | None = None
    stall_seconds: float | None = None
    stall_retries: int | None = None
    names_library: bool = True

    def __post_init__(self) -> None:
        from requests.cookies import RequestsCookieJar

        self._user_agent = self.user_agent or default_user_agent(self.contact, self.names_library)
        self._stall_retries = self.retries if self.stall_retries is None else self.stall_retries
        remedy = "remove user_agent" if self.user_agent else "set contact to a web page of your own"
        self._stall_advice = f"Some publishers do this to an agent that they distrust: {remedy}. "
        self._stop = self.stop or threading.Event()
        self._next_call = 0.0
        self._cookies = RequestsCookieJar()
        self._landed_at: dict[str, str] = {}
        self._hosts: dict[str, _Host] = defaultdict(_Host)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cookies.clear()
        self._landed_at.clear()
        self._hosts.clear()

    def get(
        self,
        location: str,
        params: Mapping[str, str | int] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Reply:
        """`params` and `headers` mean nothing to a local path."""
        self._wait(0, location)
        if not is_url(location):
            return read_file(location)
        try:
            url = with_parameters(location, params or {})
        except ValueError:
            raise SourceError(f"{redact(location)} is not a valid web address.") from None
        address = redact(url)
        stored = self.previous(address) if self.previous else None
        conditions = _conditions(stored)
        answer = self._ask(url, {"User-Agent": self._user_agent, **conditions, **(headers or {})})
        self._landed_at[address] = answer.url
        if answer.status == 304 and stored and conditions:
            return stored
        if answer.status not in (200, 203):
            raise _refusal(url, answer)
        validators = answer.headers.get("ETag"), answer.headers.get("Last-Modified")
        return Reply(address, file_name(address), answer.body, *validators)

    def follow(self, page: Reply, link: str) -> Reply:
        """Fetch a link found in `page`. It can never lead to a local file."""
        try:
            target = urljoin(self._landed_at.get(page.address, ""), link.strip())
        except ValueError:
            target = ""
        if not is_url(target):
            raise SourceError(f"{page.name} links to {redact(link)!r}, which is no web address.")
        return self.get(target)

    def _ask(self, url: str, headers: Mapping[str, str]) -> "Answer":
        host = self._hosts[urlsplit(url).netloc]
        if host.given_up:
            raise host.given_up
        if url.startswith("https") and self.ca_bundle:
            _check_bundle(self.ca_bundle)
        for attempt in range(self.retries + 1):
            is_last = attempt == self.retries
            pause = min(limits.FIRST_BACKOFF_SECONDS * 2**attempt, limits.LONGEST_WAIT_SECONDS)
            try:
                answer = self._attempt(url, headers, host)
            except Stalled as error:
                if host.stalled:
                    host.given_up = host.stalled
                    raise host.stalled from None
                if is_last or host.stalls > self._stall_retries:
                    host.stalled = error  # one heavy query may be at fault, and not the host
                    raise
            except Unreachable as error:
                if is_last:
                    host.given_up = error
                    raise
            except Interrupted:
                if is_last:
                    raise
            else:
                if host.stalled and not host.forgiven:  # so it was the query
                    host.stalled, host.forgiven = None, True
                pause = max(pause, _retry_after(answer))
                # Coming back sooner than we were told to can get an address banned.
                is_final = is_last or pause > limits.LONGEST_WAIT_SECONDS
                if is_final or answer.status not in _PASSING_STATUSES:
                    break
            self._wait(pause, url)
        return answer

    def _attempt(self, url: str, headers: Mapping[str, str], host: _Host) -> "Answer":
        try:
            return self._download(url, headers, host)
        except IncompleteChain as error:
            from adapters.transport.issuers import missing_issuers

            issuers = missing_issuers(error.sent, error.roots, partial(self._issuer_file, url))
            if issuers is None or issuers in host.issuers:
                raise
            host.issuers += issuers
        return self._download(url, headers, host)

    def _download(self, url: str, headers: Mapping[str, str], host: _Host) -> "Answer":
        from adapters.transport.download import Download

        self._wait(self._next_call - time.monotonic(), url)
        patience = self.stall_seconds or self.timeout_seconds
        is_hurried = host.stalled and patience > limits.LAST_CHANCE_SECONDS
        download = Download(
            url,
            headers,
            self._cookies,
            self.ca_bundle,
            self.timeout_seconds,
            self.strict_x509,
            limits.LAST_CHANCE_SECONDS if is_hurried else self.stall_seconds,
            self._stall_advice,
            host.issuers,
        )
        started = time.monotonic()
        try:
            return download.run(self._stop)
        except Stalled:
            host.stalls += min((time.monotonic() - started) / patience, 1)
            raise
        finally:
            self._next_call = time.monotonic() + self.min_interval_seconds

    def _issuer_file(self, server: str, url: str) -> bytes:
        """Empty if it cannot be had. It is sent none of the source's cookies or headers."""
        from requests.cookies import RequestsCookieJar

        from adapters.transport.download import Download
        from adapters.transport.issuers import may_ask

        for _ in range(_ISSUER_REDIRECTS + 1):
            if not may_ask(url, server):
                break
            download = Download(
                url,
                {"User-Agent": self._user_agent},
                RequestsCookieJar(),
                self.ca_bundle,
                limits.ISSUER_SECONDS,
                self.strict_x509,
                follow_redirects=False,
            )
            try:
                answer = download.run(self._stop)
            except Stopped:
                raise
            except SourceError:
                break
            if "Location" not in answer.headers:
                return answer.body
            url = urljoin(url, answer.headers["Location"])
        return b""

    def _wait(self, seconds: float, location: str) -> None:
        if self._stop.wait(max(seconds, 0)):
            raise Stopped(f"Stopped before fetching {redact(location)}.")


def _check_bundle(path: str) -> None:
    try:
        if not Path(path).is_dir():
            ssl.create_default_context(cafile=path)
    except OSError:
        raise SourceError(f"ca_bundle {path} is not a readable file of PEM certificates.") from None


def _conditions(stored: Reply | None) -> dict[str, str]:
    if stored is None:
        return {}
    headers = {"If-None-Match": stored.etag, "If-Modified-Since": stored.last_modified}
    return {name: value for name, value in headers.items() if value}


def _retry_after(answer: "Answer") -> float:
    """The header is a number of seconds or a date."""
    value = answer.headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    moment = http_time(value)
    return (moment - datetime.now(UTC)).total_seconds() if moment else 0


def _refusal(url: str, answer: "Answer") -> HttpError:
    status = f"{answer.status} {responses.get(answer.status, '')}".strip()
    message = f"{redact(url)} answered HTTP {status}.{_ADVICE.get(answer.status, '')}"
    return HttpError(message, answer.status, without_secrets_of(url, answer.body))
