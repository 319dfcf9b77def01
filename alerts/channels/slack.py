"""A Slack incoming webhook."""

import html
from typing import Any

from alerts.channels.chat import LINK_LABEL, ChatChannel, characters, shortened

LONGEST_HEADER = 150
LONGEST_SECTION = 3000


class Slack(ChatChannel):
    """`url` is an incoming webhook.

    A message is cut to 3,000 characters, and mentions nobody. A repeated delivery shows twice.
    """

    type: str = "slack"

    def _payload(self, title: str, body: str, link: str | None) -> dict[str, Any]:
        blocks = [
            {"type": "header", "text": _plain(title, LONGEST_HEADER)},
            {"type": "section", "text": _plain(body, LONGEST_SECTION)},
        ]
        if link:
            anchor = {"type": "mrkdwn", "text": f"<{_escaped(link)}|{LINK_LABEL}>"}
            blocks.append({"type": "section", "text": anchor})
        notification = _plain(title, LONGEST_SECTION)["text"]
        return {"text": notification, "mrkdwn": False, "unfurl_links": False, "blocks": blocks}


def _plain(words: str, limit: int) -> dict[str, Any]:
    kept = shortened(words, lambda start: characters(_escaped(start)) <= limit)
    return {"type": "plain_text", "text": _escaped(kept), "emoji": False}


def _escaped(words: str) -> str:
    return html.escape(words, quote=False)
