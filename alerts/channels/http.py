"""Channels' HTTP requests, and the base of every channel that posts JSON to an address."""

import ipaddress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, ClassVar
from urllib.parse import unquote, urlsplit

from pydantic import Field, SecretStr, field_validator

from alerts.channels.channel import Channel, DeliveryError

if TYPE_CHECKING:
    from requests import Response


class HttpChannel(Channel):
    final_statuses: ClassVar[frozenset[int]] = frozenset({410})

    url: SecretStr = Field(description="Where to POST. Its path and query are kept secret.")

    @field_validator("url")
    @classmethod
    def _is_a_web_address(cls, url: SecretStr) -> SecretStr:
        return web_address(url)

    def _post(self, body: bytes, headers: dict[str, str]) -> None:
        headers = {"Content-Type": "application/json", **headers}
        reply = request(self, "POST", self._address(), headers, body)
        reply.close()  # its body is not needed, and may be slow or quote a secret
        if 200 <= reply.status_code < 300:
            return
        advice = "; redirects are not followed, so set url to the new address"
        raise DeliveryError(
            f"answered HTTP {reply.status_code}{advice if reply.is_redirect else ''}",
            final=reply.status_code in self.final_statuses,
            retry_after=retry_after(reply),
        )

    def _address(self) -> str:
        return self.url.get_secret_value()

    def _probe(self) -> None:
        # Not the hook's own path: some receivers act on any request to it.
        request(self, "HEAD", self._receiver(), {}).close()

    def _receiver(self) -> str:
        return origin(self.url)

    def _secrets(self) -> list[str]:
        return [*super()._secrets(), *secret_parts(self.url)]


def request(
    channel: Channel,
    method: str,
    url: str,
    headers: dict[str, str],
    body: bytes | None = None,
    direct: bool = False,
) -> "Response":
    """The reply's body is left unread, so close it. `direct` goes through no proxy."""
    import requests

    return requests.request(
        method,
        url,
        data=body,
        headers={"User-Agent": "nowcastd", **headers},
        timeout=channel.timeout_seconds,
        verify=str(channel.ca_bundle) if channel.ca_bundle else True,
        proxies={"no_proxy": urlsplit(url).hostname or ""} if direct else None,
        allow_redirects=False,
        stream=True,
    )


def web_address(url: SecretStr) -> SecretStr:
    address = url.get_secret_value().strip()
    try:
        parts = urlsplit(address)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or len(address.split()) > 1:
        raise ValueError("must be an address such as https://host/path, with no spaces")
    return SecretStr(address)


def origin(url: SecretStr) -> str:
    """The part that is safe to log."""
    parts = urlsplit(url.get_secret_value())
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"


def secret_parts(url: SecretStr) -> list[str]:
    parts = urlsplit(url.get_secret_value())
    pieces = [parts.path.rstrip("/"), parts.query, parts.password or ""]
    return [*pieces, *map(unquote, pieces)]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def retry_after(reply: "Response") -> float | None:
    """In seconds. The header is a number of them, or an HTTP date."""
    header = reply.headers.get("Retry-After", "").strip()
    if header.isdecimal():
        return float(header)
    try:
        until = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    until = until.replace(tzinfo=until.tzinfo or UTC)
    return max((until - datetime.now(UTC)).total_seconds(), 0)
