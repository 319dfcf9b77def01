"""An Adaptive Card, posted to a Microsoft Teams workflow."""

from typing import Any

from alerts.channels.chat import LINK_LABEL, ChatChannel, encoded, shortened

LARGEST_MESSAGE_BYTES = 28_000
LONGEST_TITLE = 300  # ours, to leave room for the body
CARD_VERSION = "1.4"


class Teams(ChatChannel):
    """`url` is a Workflows webhook.

    A card is cut to 28 KB, and mentions nobody. A repeated delivery shows twice.
    """

    type: str = "teams"

    def _payload(self, title: str, body: str, link: str | None) -> dict[str, Any]:
        title = shortened(title, lambda start: len(start) <= LONGEST_TITLE)

        def fits(start: str) -> bool:
            return len(encoded(_message(title, start, link))) < LARGEST_MESSAGE_BYTES

        return _message(title, shortened(body, fits), link)


def _message(title: str, body: str, link: str | None) -> dict[str, Any]:
    blocks = [_line(title, "None", weight="Bolder", size="Medium")]
    for paragraph in body.split("\n\n"):
        lines = filter(None, paragraph.splitlines())
        blocks += [_line(line, "None" if i else "Medium") for i, line in enumerate(lines)]
    card = {
        "type": "AdaptiveCard",
        "version": CARD_VERSION,
        "body": blocks,
        "actions": [{"type": "Action.OpenUrl", "title": LINK_LABEL, "url": link}] if link else [],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


def _line(words: str, spacing: str, **style: str) -> dict[str, Any]:
    # A TextBlock would read Markdown in a user's names. A TextRun does not.
    run = {"type": "TextRun", "text": words, **style}
    return {"type": "RichTextBlock", "spacing": spacing, "inlines": [run]}
