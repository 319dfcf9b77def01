"""Every kind of channel, by its `type` in the config."""

from alerts.channels.apprise import Apprise
from alerts.channels.channel import Channel
from alerts.channels.discord import Discord
from alerts.channels.email import Email
from alerts.channels.slack import Slack
from alerts.channels.teams import Teams
from alerts.channels.webhook import Webhook

CHANNELS: dict[str, type[Channel]] = {
    "email": Email,
    "webhook": Webhook,
    "slack": Slack,
    "teams": Teams,
    "discord": Discord,
    "apprise": Apprise,
}
