"""The base of every channel that posts JSON to an address."""

from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, ClassVar
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr, field_validator

from alerts.channel import Channel, DeliveryError

if TYPE_CHECKING:
    from requests import Response


class HttpChannel(Channel):
    final_statuses: ClassVar[frozenset[int]] = frozenset({410})

    url: SecretStr  # its path or query often holds a token

    @field_validator("url")
    @classmethod
    def _is_a_web_address(cls, url: SecretStr) -> SecretStr:
        address = url.get_secret_value().strip()
        try:
            parts = urlsplit(address)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable or len(address.split()) > 1:
            raise ValueError("must be an address such as https://host/path, with no spaces")
        return SecretStr(address)

    def _post(self, body: bytes, headers: dict[str, str]) -> None:
        headers = {"Content-Type": "application/json", **headers}
        reply = self._request("POST", self._address(), headers, body)
        if 200 <= reply.status_code < 300:
            return
        advice = "; redirects are not followed, so set url to the new address"
        raise DeliveryError(
            f"answered HTTP {reply.status_code}{advice if reply.is_redirect else ''}",
            final=reply.status_code in self.final_statuses,
            retry_after=_seconds(reply.headers.get("Retry-After", "").strip()),
        )

    def _address(self) -> str:
        return self.url.get_secret_value()

    def _probe(self) -> None:
        # Not the hook's own path: some receivers act on any request to it.
        self._request("HEAD", self._receiver(), {})

    def _request(
        self, method: str, url: str, headers: dict[str, str], body: bytes | None = None
    ) -> "Response":
        import requests

        with requests.request(
            method,
            url,
            data=body,
            headers={"User-Agent": "nowcastd", **headers},
            timeout=self.timeout_seconds,
            verify=str(self.ca_bundle) if self.ca_bundle else True,
            allow_redirects=False,
            stream=True,  # the reply's body is not needed, and may be slow or quote a secret
        ) as reply:
            return reply

    def _receiver(self) -> str:
        parts = urlsplit(self.url.get_secret_value())
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"

    def _secrets(self) -> list[str]:
        parts = urlsplit(self.url.get_secret_value())
        pieces = [parts.path.rstrip("/"), parts.query, parts.password or ""]
        return [*super()._secrets(), *pieces, *map(unquote, pieces)]


def _seconds(retry_after: str) -> float | None:
    """Retry-After is a number of seconds or an HTTP date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        until = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return None
    until = until.replace(tzinfo=until.tzinfo or UTC)
    return max((until - datetime.now(UTC)).total_seconds(), 0)
