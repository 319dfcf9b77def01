"""A Discord channel's webhook."""

import re
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from alerts.channels.chat import ChatChannel, characters, shortened

LONGEST_CONTENT = 2000
LONGEST_TITLE = 300  # ours, to leave room for the body
SUPPRESS_EMBEDS = 1 << 2
# Markup anywhere, the colon of an address or an emoji, and the mark that starts a list.
_MARKUP = re.compile(r"[\\*_~`|<>\[\]#]|:(?=[/A-Za-z])|(?<!\S)-(?=\s)")


class Discord(ChatChannel):
    """`url` is a channel's webhook.

    A message is cut to 2,000 characters, and mentions nobody. A repeated delivery shows twice.
    """

    type: str = "discord"

    def _payload(self, title: str, body: str, link: str | None) -> dict[str, Any]:
        head = f"**{_escaped(title, LONGEST_TITLE)}**\n"
        foot = f"\n<{link}>" if link else ""
        return {
            "content": head + _escaped(body, LONGEST_CONTENT - characters(head + foot)) + foot,
            "allowed_mentions": {"parse": []},
            "flags": SUPPRESS_EMBEDS,
        }

    def _address(self) -> str:
        # Without wait, Discord answers before it has saved the message.
        parts = urlsplit(super()._address())
        query = dict(parse_qsl(parts.query)) | {"wait": "true"}
        return parts._replace(query=urlencode(query)).geturl()


def _escaped(words: str, limit: int) -> str:
    def escape(start: str) -> str:
        return _MARKUP.sub(r"\\\g<0>", start)

    return escape(shortened(words, lambda start: characters(escape(start)) <= limit))
