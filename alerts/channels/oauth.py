"""Access tokens by OAuth 2's client credentials grant (RFC 6749, section 4.4)."""

import json
import re
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from urllib.parse import quote_plus, urlencode, urlsplit

from pydantic import Field, SecretStr, field_validator

from alerts.channels.channel import Channel, DeliveryError
from alerts.channels.http import (
    is_loopback,
    origin,
    request,
    retry_after,
    secret_parts,
    web_address,
)
from nowcasting.settings import Settings

if TYPE_CHECKING:
    from requests import Response

RENEW_EARLY_SECONDS = 120  # so that a token cannot lapse between connecting and logging in
LONGEST_REPLY = 2**20
_BUSY = (408, 429)
_TOKEN = re.compile(r"[!-~]+")


@dataclass(frozen=True)
class Token:
    value: str = field(repr=False)
    renew_at: float  # on the monotonic clock

    @property
    def is_fresh(self) -> bool:
        return time.monotonic() < self.renew_at


class ClientCredentials(Settings):
    """The keys under `[channels.NAME.oauth]`."""

    token_url: SecretStr = Field(description="Must be https, except on loopback.")
    client_id: str = Field(min_length=1, description="The application's id.")
    client_secret: SecretStr = Field(min_length=1, description="Sent in the request's body.")
    scope: str | None = Field(None, min_length=1, description="Microsoft requires one.")

    @field_validator("token_url")
    @classmethod
    def _is_encrypted(cls, url: SecretStr) -> SecretStr:
        url = web_address(url)
        parts = urlsplit(url.get_secret_value())
        if parts.scheme != "https" and not is_loopback(parts.hostname or ""):
            raise ValueError("must be https, or client_secret would be sent unencrypted")
        return url

    @property
    def server(self) -> str:
        return f"token server {origin(self.token_url)}"

    def secrets(self) -> list[str]:
        secret = self.client_secret.get_secret_value()
        return [secret, quote_plus(secret), *secret_parts(self.token_url)]

    def fetch(self, channel: Channel) -> Token:
        """With `channel`'s time limit and authorities."""
        url, asked_at = self.token_url.get_secret_value(), time.monotonic()
        form = {
            "grant_type": "client_credentials",
            "client_id": self.client_id,
            "client_secret": self.client_secret.get_secret_value(),
            **({"scope": self.scope} if self.scope else {}),
        }
        headers = {
            "Content-Type": "application/x-www-form-urlencoded",
            "Accept": "application/json",
        }
        direct = is_loopback(urlsplit(url).hostname or "")  # a proxy could read plain HTTP
        with request(channel, "POST", url, headers, urlencode(form).encode(), direct) as reply:
            answer = _json_object(reply)
        if reply.status_code != 200:
            raise _refusal(reply, answer)
        value = answer.get("access_token")
        if not isinstance(value, str) or not _TOKEN.fullmatch(value):
            raise DeliveryError("answered with no access token; check oauth.token_url", urgent=True)
        return Token(value, asked_at + _lifetime(answer) - RENEW_EARLY_SECONDS)


def _json_object(reply: "Response") -> dict[str, Any]:
    """Empty if the reply is anything else."""
    body = b""
    for chunk in reply.iter_content(2**16):
        if len(body := body + chunk) > LONGEST_REPLY:
            return {}
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


def _lifetime(answer: dict[str, Any]) -> float:
    """Some servers write it as text. A token of unknown life is used once."""
    try:
        return float(answer.get("expires_in", 0))
    except (TypeError, ValueError, OverflowError):
        return 0


def _refusal(reply: "Response", answer: dict[str, Any]) -> DeliveryError:
    # The advice comes first, as a long description is cut. No other part of the body is quoted.
    passing = reply.status_code >= 500 or reply.status_code in _BUSY
    advice = "" if passing else "; check oauth's token_url, client_id, client_secret and scope"
    said = [answer.get(key) for key in ("error", "error_description")]
    why = ": ".join(words for words in said if isinstance(words, str))
    return DeliveryError(
        f"answered HTTP {reply.status_code}{advice}" + (f" ({why})" if why else ""),
        retry_after=retry_after(reply),
        urgent=not passing,
    )
