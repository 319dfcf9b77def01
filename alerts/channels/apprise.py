"""Any service that the Apprise library reaches. It is an optional extra."""

import logging
from typing import Any, Self

from pydantic import Field, SecretStr, model_validator

from alerts.channels.channel import Channel, DeliveryError
from alerts.channels.chat import unmentioned
from alerts.message import Alert, subject, text

_TONES = {"firing": "warning", "resolved": "success", "test": "info"}


class Apprise(Channel):
    """It needs the `apprise` extra. Only the `json://` scheme has been tested.

    The whole address is a secret, so an error gives no cause, and `check` only parses it. Set
    `REQUESTS_CA_BUNDLE` in place of `ca_bundle`.
    """

    type: str = "apprise"
    url: SecretStr = Field(description="Such as ntfys://host/topic.")

    @model_validator(mode="after")
    def _can_be_used(self) -> Self:
        if self.ca_bundle:
            raise ValueError("Apprise takes no ca_bundle; set REQUESTS_CA_BUNDLE instead")
        self._service()
        return self

    def _send(self, alert: Alert) -> None:
        import apprise

        accepted = apprise.Apprise(self._service()).notify(
            title=unmentioned(subject(alert)),
            body=unmentioned(text(alert)),
            body_format=apprise.NotifyFormat.TEXT,
            notify_type=apprise.NotifyType(_TONES[alert.type.partition(".")[2]]),
        )
        if not accepted:
            raise DeliveryError("not delivered; `apprise -vv -b test URL` shows why")

    def _probe(self) -> None:
        """Apprise cannot reach a service without sending, so this checks only the address."""
        self._service()

    def _receiver(self) -> str:
        # Even the host part is a token for many services.
        return f"Apprise {self.url.get_secret_value().strip().partition('://')[0]}://"

    def _service(self) -> Any:
        try:
            import apprise
        except ImportError:
            raise ValueError(
                'this type needs the apprise package: pip install "nowcastd[apprise]"'
            ) from None
        logging.getLogger("apprise").disabled = True  # its lines quote tokens and replies
        asset = apprise.AppriseAsset(app_id="nowcastd", async_mode=False, http_redirects=False)
        service = apprise.Apprise.instantiate(self.url.get_secret_value().strip(), asset)
        if service is None:
            raise ValueError("url is not an address that Apprise knows, such as ntfys://host/topic")
        service.socket_connect_timeout = service.socket_read_timeout = self.timeout_seconds
        return service
