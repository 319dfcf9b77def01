"""What a crisis probability rests on, as its run's diagnostics record it."""

from collections.abc import Mapping
from typing import Any


def crises_in_words(diagnostics: Mapping[str, Any]) -> dict[str, str]:
    """By variable, such as "31, dated through 2017Q4"."""
    ends = diagnostics.get("crises_dated_through", {})
    return {
        variable: f"{count}, dated through {ends[variable]}" if variable in ends else str(count)
        for variable, count in diagnostics.get("crises_learnt_from", {}).items()
    }


def drivers_of(diagnostics: Mapping[str, Any], variable: str, horizon: int | str) -> list[Any]:
    return list(diagnostics.get("drivers", {}).get(variable, {}).get(str(horizon), ()))
