"""What the chat channels share: an alert as lines of plain text, cut to a vendor's limit."""

import json
import re
from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from alerts.channels.http import HttpChannel
from alerts.message import Alert, link, subject, text

LINK_LABEL = "Open in nowcastd"
LONGEST_LINK = 500
_ZERO_WIDTH_SPACE = "\u200b"


class ChatChannel(HttpChannel):
    # A removed hook, or a message that it will never take and that would block the queue.
    final_statuses: ClassVar[frozenset[int]] = frozenset({400, 404, 410, 413})

    def _send(self, alert: Alert) -> None:
        body = text(replace(alert, data=alert.data | {"link": None})).strip()
        address = link(alert)
        fitting = address if address and len(address) <= LONGEST_LINK else None
        payload = self._payload(unmentioned(subject(alert)), unmentioned(body), fitting)
        self._post(encoded(payload), {})

    @abstractmethod
    def _payload(self, title: str, body: str, link: str | None) -> dict[str, Any]: ...


def encoded(payload: dict[str, Any]) -> bytes:
    return json.dumps(payload, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")


def unmentioned(words: str) -> str:
    """Looks the same, but @everyone, <!channel> and <at> no longer name anybody."""
    return re.sub(r"@|<(?=[!#]|at\b)", rf"\g<0>{_ZERO_WIDTH_SPACE}", words)


def characters(words: str) -> int:
    """In UTF-16 units, the strictest way in which a vendor may count."""
    return len(words.encode("utf-16-le", errors="replace")) // 2


def shortened(words: str, fits: Callable[[str], bool]) -> str:
    """The longest start of `words` that fits. Cutting before escaping splits no escape."""
    if fits(words):
        return words
    kept = bisect_left(range(1, len(words)), True, key=lambda end: not fits(f"{words[:end]}…"))
    return f"{words[:kept]}…"
