"""Every kind of channel, by its `type` in the config."""

from alerts.apprise import Apprise
from alerts.channel import Channel
from alerts.discord import Discord
from alerts.email import Email
from alerts.slack import Slack
from alerts.teams import Teams
from alerts.webhook import Webhook

CHANNELS: dict[str, type[Channel]] = {
    "email": Email,
    "webhook": Webhook,
    "slack": Slack,
    "teams": Teams,
    "discord": Discord,
    "apprise": Apprise,
}
