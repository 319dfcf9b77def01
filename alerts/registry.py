"""Every kind of channel, by its `type` in the config."""

from alerts.channel import Channel
from alerts.email import Email
from alerts.webhook import Webhook

CHANNELS: dict[str, type[Channel]] = {
    "email": Email,
    "webhook": Webhook,
}
