"""The public row of an alert's delivery."""

from typing import Any

from alerts.health import Trouble

_FROM_DATA = ("monitor", "model", "variable", "period", "value", "threshold")
COLUMNS = (
    *("id", "raised_at", "rule", "type", *_FROM_DATA),
    *("channel", "status", "attempts", "sent_at", "error", "detail"),
)


def alert_row(stored: Any) -> list[Any]:
    known = {c: stored.data.get(c) for c in _FROM_DATA} | {"detail": _detail(stored)}
    return [known[c] if c in known else getattr(stored, c) for c in COLUMNS]


def _detail(stored: Any) -> str | None:
    """What a health alert is about, and what a crossing's value and threshold do not tell."""
    if not stored.type.startswith("health."):
        if because := stored.data.get("closed_because"):
            return f"closed, as {because}"
        stale = ", ".join(f"{s['series']} to {s['period']}" for s in stored.data.get("stale", ()))
        return f"on stale data: {stale}" if stale else None
    trouble, firing = Trouble.model_validate(stored.data), stored.type == "health.firing"
    cause = trouble.error or ", ".join(each.series for each in trouble.series)
    return trouble.headline(firing) + (f": {cause}" if firing and cause else "")
