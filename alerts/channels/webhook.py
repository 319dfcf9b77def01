"""JSON posted and signed as the Standard Webhooks specification says."""

import base64
import hmac
import json
import time
from datetime import UTC

from pydantic import Field, SecretStr, field_validator

from alerts.channels.http import HttpChannel
from alerts.message import Alert


class Webhook(HttpChannel):
    """A JSON body of `type`, `timestamp` and `data`, signed as Standard Webhooks are.

    `webhook-id` is the alert's id, the same on every try. Only 2xx succeeds, 410 is final, and
    redirects are not followed. `check` only reaches the host, so `alerts test` is what proves the
    path and the secret.
    """

    type: str = "webhook"
    secret: SecretStr | None = Field(None, description="Signs each request; base64.")

    @field_validator("secret")
    @classmethod
    def _is_base64(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None and not _key(secret):
            raise ValueError(
                "must be base64, with or without whsec_ in front; "
                'make one with: echo "whsec_$(openssl rand -base64 32)"'
            )
        return secret

    def _send(self, alert: Alert) -> None:
        payload = {
            "type": alert.type,
            "timestamp": alert.timestamp.astimezone(UTC).isoformat().replace("+00:00", "Z"),
            "data": alert.data,
        }
        body = json.dumps(payload, separators=(",", ":"), allow_nan=False).encode()
        sent_at = str(int(time.time()))
        headers = {"webhook-id": alert.id, "webhook-timestamp": sent_at}
        if self.secret is not None:
            signed = f"{alert.id}.{sent_at}.".encode() + body
            digest = hmac.digest(_key(self.secret), signed, "sha256")
            headers["webhook-signature"] = f"v1,{base64.b64encode(digest).decode()}"
        self._post(body, headers)


def _key(secret: SecretStr) -> bytes:
    """Empty if the secret is not base64."""
    encoded = secret.get_secret_value().strip().removeprefix("whsec_")
    try:
        return base64.b64decode(encoded, validate=True)
    except ValueError:
        return b""
