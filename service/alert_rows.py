"""The public row of an alert's delivery."""

from typing import Any

_FROM_DATA = ("monitor", "model", "variable", "period", "value", "threshold")
COLUMNS = (
    *("id", "raised_at", "rule", "type", *_FROM_DATA),
    *("channel", "status", "attempts", "sent_at", "error"),
)


def alert_row(stored: Any) -> list[Any]:
    return [stored.data.get(c) if c in _FROM_DATA else getattr(stored, c) for c in COLUMNS]
