"""The one way to get bytes, from a URL or a local path."""

import ssl
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import responses
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Self
from urllib.parse import urljoin, urlsplit

from adapters import limits
from adapters.addresses import file_name, is_url, redact, with_parameters, without_secrets_of
from adapters.errors import HttpError, Interrupted, SourceError, Stopped, Unreachable

if TYPE_CHECKING:
    from adapters.download import Answer

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_ADVICE = {
    401: " Check the key or password.",
    403: " Check the key, or try another user_agent.",
    404: " Check location and select.",
    429: " Pull less often, or set min_interval_seconds.",
}


@dataclass(frozen=True)
class Reply:
    address: str  # without keys or passwords: safe to store and log, and the same at every pull
    name: str  # the file's name
    body: bytes = field(repr=False)
    etag: str | None = None
    last_modified: str | None = None


def read_file(path: str | Path) -> Reply:
    path = Path(path).absolute()
    try:
        if path.stat().st_size > limits.DOWNLOAD_BYTES:
            limit = limits.in_megabytes(limits.DOWNLOAD_BYTES)
            raise SourceError(f"{path} is over the limit of {limit}.")
        if not path.is_file():  # a pipe or a device might never end
            raise SourceError(f"{path} is not a file. Name a file.")
        return Reply(str(path), path.name, path.read_bytes())
    except OSError as error:
        raise _unreadable(path, error) from None


def is_folder(location: str) -> bool:
    try:
        return not is_url(location) and Path(location).is_dir()
    except OSError as error:
        raise _unreadable(location, error) from None


def files_in(folder: str, *suffixes: str) -> list[Path]:
    """By name, without hidden files or the lock files of an open spreadsheet."""
    try:
        paths = sorted(Path(folder).iterdir())
    except OSError as error:
        raise _unreadable(folder, error) from None
    found = [p for p in paths if p.suffix.lower() in suffixes and p.name[0] not in ".~"]
    if not found:
        raise SourceError(f"The folder {folder} has no {' or '.join(suffixes)} file.")
    return found


def _unreadable(path: str | Path, error: OSError) -> SourceError:
    return SourceError(f"Cannot read {path}: {(error.strerror or 'unknown error').lower()}.")


class Client:
    """Serves one pull of one source, from one thread.

    `previous` gives the last stored reply from an address, which makes the request conditional.
    Setting `stop` ends any wait or download with `Stopped`.
    """

    def __init__(
        self,
        *,
        timeout_seconds: float,
        retries: int,
        user_agent: str | None,
        ca_bundle: str | None,
        previous: Callable[[str], Reply | None] | None = None,
        stop: threading.Event | None = None,
        min_interval_seconds: float = 0,
        strict_x509: bool = True,
    ) -> None:
        from requests.cookies import RequestsCookieJar

        self._timeout_seconds = timeout_seconds
        self._retries = retries
        self._user_agent = user_agent or _default_user_agent()
        self._ca_bundle = ca_bundle
        self._strict_x509 = strict_x509
        self._previous = previous
        self._stop = stop or threading.Event()
        self._min_interval_seconds = min_interval_seconds
        self._next_call = 0.0
        self._cookies = RequestsCookieJar()
        self._landed_at: dict[str, str] = {}
        # A source of twenty series must not wait out the same dead host twenty times.
        self._unreachable: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cookies.clear()
        self._landed_at.clear()
        self._unreachable.clear()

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
        stored = self._previous(address) if self._previous else None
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
        host = urlsplit(url).netloc
        if host in self._unreachable:
            raise Unreachable(self._unreachable[host])
        if url.startswith("https") and self._ca_bundle:
            _check_bundle(self._ca_bundle)
        for attempt in range(self._retries):
            pause = min(limits.FIRST_BACKOFF_SECONDS * 2**attempt, limits.LONGEST_WAIT_SECONDS)
            try:
                answer = self._attempt(url, headers)
            except (Unreachable, Interrupted):
                pass
            else:
                pause = max(pause, _retry_after(answer))
                # Coming back sooner than we were told to can get an address banned.
                if answer.status not in _PASSING_STATUSES or pause > limits.LONGEST_WAIT_SECONDS:
                    return answer
            self._wait(pause, url)
        try:
            return self._attempt(url, headers)
        except Unreachable as error:
            self._unreachable[host] = str(error)
            raise

    def _attempt(self, url: str, headers: Mapping[str, str]) -> "Answer":
        from adapters.download import Download

        self._wait(self._next_call - time.monotonic(), url)
        download = Download(
            url, headers, self._cookies, self._ca_bundle, self._timeout_seconds, self._strict_x509
        )
        try:
            return download.run(self._stop)
        finally:
            self._next_call = time.monotonic() + self._min_interval_seconds

    def _wait(self, seconds: float, location: str) -> None:
        if self._stop.wait(max(seconds, 0)):
            raise Stopped(f"Stopped before fetching {redact(location)}.")


def _default_user_agent() -> str:
    try:
        return f"nowcastd/{metadata.version('nowcastd')}"
    except metadata.PackageNotFoundError:
        return "nowcastd"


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
    try:
        moment = parsedate_to_datetime(value)
    except (ValueError, OverflowError):
        return 0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def _refusal(url: str, answer: "Answer") -> HttpError:
    status = f"{answer.status} {responses.get(answer.status, '')}".strip()
    message = f"{redact(url)} answered HTTP {status}.{_ADVICE.get(answer.status, '')}"
    return HttpError(message, answer.status, without_secrets_of(url, answer.body))
