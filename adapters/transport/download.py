"""One attempt at one URL, which ends on time whatever the other side does.

Socket timeouts bound neither a name look-up nor a server that drips bytes. So the request runs in
a thread, while the caller watches the clock and cuts the connection.
"""

import gzip
import io
import logging
import socket
import ssl
import threading
import time
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import requests
import urllib3
from requests.adapters import HTTPAdapter
from requests.cookies import RequestsCookieJar

from adapters import limits
from adapters.errors import IncompleteChain, Interrupted, SourceError, Stalled, Stopped, Unreachable
from adapters.transport.addresses import redact, redact_record

# These log whole URLs, keys included.
for _name in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_name).addFilter(redact_record)

_WATCH_SECONDS = 0.05
_CHUNK_BYTES = 2**16
# OpenSSL's X509_V_ERR codes.
_NO_ISSUER = {2, 20, 21}
_OUT_OF_DATE = {9, 10}
_OTHER_NAME = {62, 64}
_STRICT_ONLY = {78, *range(80, 94)}


@dataclass(frozen=True)
class Answer:
    url: str  # after redirects, and not redacted
    status: int
    headers: Mapping[str, str]
    body: bytes


class _Transport(HTTPAdapter):
    """Keeps hold of its sockets, so that another thread can cut them."""

    def __init__(self, strict_x509: bool, issuers: str) -> None:
        super().__init__()
        self._strict_x509, self._issuers = strict_x509, issuers
        self.refused_chain = self.roots = ""
        self.sockets: list[socket.socket] = []

    def get_connection_with_tls_context(self, *args: Any, **kwargs: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **kwargs)
        sockets = self.sockets

        class Connection(type(pool).ConnectionCls):  # type: ignore[misc]
            def connect(self) -> None:
                super().connect()
                sockets.append(self.sock)

        pool.ConnectionCls = Connection
        if pool.scheme == "https":
            pool.conn_kw["ssl_context"] = self._tls_context(pool)
        return pool

    def _tls_context(self, pool: Any) -> ssl.SSLContext:
        transport = self

        class Socket(ssl.SSLSocket):
            def do_handshake(self, block: bool = False) -> None:
                try:
                    super().do_handshake(block)
                except ssl.SSLCertVerificationError:
                    transport.roots = pool.ca_certs or pool.ca_cert_dir
                    transport.refused_chain = _chain_sent(self)
                    raise

        context = urllib3.util.create_urllib3_context()
        context.sslsocket_class = Socket
        if not self._strict_x509:
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT  # the chain and name are still checked
        if self._issuers:
            context.load_verify_locations(cadata=self._issuers)
            # They only fill a gap: the chain must still end in a root.
            context.verify_flags &= ~ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    def cut(self) -> None:
        for connection in self.sockets:
            with suppress(OSError, AttributeError):  # closed already, or tunnelled inside TLS
                connection.shutdown(socket.SHUT_RDWR)


@dataclass
class Download:
    """Used once."""

    url: str
    headers: Mapping[str, str]
    cookies: RequestsCookieJar
    ca_bundle: str | None
    timeout_seconds: float
    strict_x509: bool = True
    stall_seconds: float | None = None  # the longest silence, if less than the whole limit
    stall_advice: str = ""
    issuers: str = ""  # PEM, from `missing_issuers`
    follow_redirects: bool = True

    def __post_init__(self) -> None:
        self._address = redact(self.url)
        self._transport = _Transport(self.strict_x509, self.issuers)
        self._patience = min(self.stall_seconds or self.timeout_seconds, self.timeout_seconds)
        self._heard_at: float | None = None

    def run(self, stop: threading.Event) -> Answer:
        outcome: Future[Answer] = Future()
        started = time.monotonic()
        threading.Thread(target=self._work, args=(outcome,), name="download", daemon=True).start()
        try:
            while not wait([outcome], _WATCH_SECONDS).done:
                elapsed = time.monotonic() - started
                if stop.is_set():
                    raise Stopped(f"Stopped while fetching {self._address}.")
                if elapsed > self.timeout_seconds or (
                    elapsed > limits.REACH_SECONDS and not self._transport.sockets
                ):
                    raise self._too_slow()
        finally:
            self._transport.cut()
        return outcome.result()

    def _work(self, outcome: Future[Answer]) -> None:
        try:
            outcome.set_result(self._request())
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            # Not chained: the library's own message quotes the URL, key and all.
            outcome.set_exception(self._explain(error))
        except Exception as error:
            outcome.set_exception(error)

    def _request(self) -> Answer:
        with requests.Session() as session:
            session.cookies = self.cookies
            session.mount("http://", self._transport)
            session.mount("https://", self._transport)
            with session.get(
                self.url,
                headers={**self.headers, "Accept-Encoding": "gzip"},
                verify=self.ca_bundle or True,
                timeout=(limits.CONNECT_SECONDS, self._patience),
                allow_redirects=self.follow_redirects,
                hooks={"response": _drop_redirect_body},
                stream=True,
            ) as response:
                self._heard_at = time.monotonic()
                body = self._body(response)
                return Answer(response.url, response.status_code, response.headers, body)

    def _body(self, response: requests.Response) -> bytes:
        self._check_size(response.raw.length_remaining or 0)
        received = io.BytesIO()
        while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=False):
            self._heard_at = time.monotonic()
            received.write(chunk)
            self._check_size(received.tell())
        if "gzip" not in response.headers.get("Content-Encoding", "").lower():
            return received.getvalue()
        # Unpacked here, as urllib3 takes a cut gzip stream for a whole one.
        received.seek(0)
        try:
            body = gzip.GzipFile(fileobj=received).read(limits.DOWNLOAD_BYTES + 1)
        except (EOFError, OSError, zlib.error):
            raise Interrupted(f"The reply from {self._address} is cut short or damaged.") from None
        self._check_size(len(body))
        return body

    def _check_size(self, size: int) -> None:
        limits.check_bytes(size, limits.DOWNLOAD_BYTES, f"The reply from {self._address} is")

    def _too_slow(self) -> SourceError:
        if not self._transport.sockets:
            return Unreachable(f"Cannot connect to {self._address}: no answer in time.")
        if self._heard_at is None or time.monotonic() - self._heard_at > self._patience / 2:
            setting = "timeout_seconds" if self.stall_seconds is None else "stall_seconds"
            return Stalled(
                f"{self._address} stalled: it took the connection, then timed out after "
                f"{self._patience:g} s of silence. {self.stall_advice}"
                f"If it is only slow to answer, raise {setting}."
            )
        return Interrupted(
            f"{self._address} timed out after {self.timeout_seconds:g} s. "
            "If it is always this slow, raise timeout_seconds."
        )

    def _explain(self, error: Exception) -> SourceError:
        address = self._address
        causes = list(_causes(error))
        for cause in causes:
            if isinstance(cause, ssl.SSLCertVerificationError):
                return self._untrusted(cause)
            if isinstance(cause, TimeoutError):
                return self._too_slow()
        if isinstance(error, requests.TooManyRedirects):
            return SourceError(f"{address} redirects without end.")
        if isinstance(error, ValueError):
            return SourceError(f"{address} is not a valid web address, or redirects to a bad one.")
        if isinstance(error, requests.exceptions.SSLError):
            return Interrupted(f"No secure connection could be agreed with {address}.")
        if self._transport.sockets and self._heard_at is None:
            return Stalled(f"{address} hung up without answering. {self.stall_advice}".strip())
        if self._transport.sockets:
            return Interrupted(f"The reply from {address} was cut short.")
        if any(isinstance(cause, socket.gaierror) for cause in causes):
            reason = "the host name was not found"
        else:
            reasons = (getattr(cause, "strerror", None) for cause in reversed(causes))
            reason = next(filter(None, reasons), "the connection failed").lower()
        route = " through the proxy" if isinstance(error, requests.exceptions.ProxyError) else ""
        return Unreachable(f"Cannot connect to {address}{route}: {reason}.")

    def _untrusted(self, error: ssl.SSLCertVerificationError) -> SourceError:
        code, reason = error.verify_code, error.verify_message.rstrip(".")
        if code in _STRICT_ONLY and self.strict_x509:
            advice = "Set strict_x509 = false: the chain and the name are still verified."
        elif code in _OUT_OF_DATE:
            advice = "If this machine's clock is right, only the publisher can mend that."
        elif code in _OTHER_NAME:
            advice = "Check location."
        else:
            advice = "If you trust its issuer, name the issuer's PEM file in ca_bundle."
        message = f"The certificate of {self._address} is not trusted ({reason}). {advice}"
        if code in _NO_ISSUER:
            return IncompleteChain(message, self._transport.refused_chain, self._transport.roots)
        return SourceError(message)


def _chain_sent(connection: Any) -> str:
    """Python has this from 3.10, and a public name for it only from 3.13."""
    return "".join(each.public_bytes() for each in connection._sslobj.get_unverified_chain() or ())


def _drop_redirect_body(response: requests.Response, **_: Any) -> None:
    """requests would read it whole, past the size limit."""
    if response.is_redirect:
        response.close()


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
