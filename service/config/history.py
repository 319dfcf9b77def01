"""A series' `history`: its checks, and what becomes of a preset's when a user edits the series."""

from collections.abc import Mapping
from typing import Any

from nowcasting.errors import InputError
from nowcasting.monitor import SeriesSettings
from nowcasting.naming import look_up

_IDENTITY = ("source", "select", "frequency")
# Configs that set only the `select` of one of these name a column of FRED-MD, which FRED may lack.
_SELECTED_IN_HISTORY = frozenset(
    f"us-{name}"
    for name in (
        *("payrolls", "production", "income", "unemployment", "hours", "permits"),
        *("housing-starts", "consumer-orders", "spread", "short-rate", "short-yield"),
        *("long-yield", "credit-spread", "money"),
    )
)


def drop_unfit_histories(
    series: dict[str, dict[str, Any]],
    preset: Mapping[str, Mapping[str, Any]],
    user: Mapping[str, Mapping[str, Any]],
) -> None:
    """In place. A preset's history is that of its own series, not of one put in its stead."""
    for name, changes in user.items():
        table, before = series[name], {"frequency": "monthly", **preset.get(name, {})}
        if changes.get("history") is False:
            table["history"] = None
        elif "history" in before and "history" not in changes:
            changed = {
                key for key in _IDENTITY if key in changes and changes[key] != before.get(key)
            }
            if "select" in changed and "source" not in changes and name in _SELECTED_IN_HISTORY:
                table["source"] = before["history"]["source"]
            if changed:
                del table["history"]


def check_history(name: str, settings: SeriesSettings, sources: Mapping[str, object]) -> None:
    if settings.history is None:
        return
    key = f"series.{name}.history.source"
    look_up(settings.history.source, sources, "source", key)
    if settings.history.source == settings.source:
        raise InputError(
            f"{key}: '{settings.source}' is the series' own source; name another, or write "
            "history = false"
        )
