"""A `[series.NAME]` table with `each` stands for one series a member, named `NAME.MEMBER`."""

from typing import Any

from nowcasting.errors import InputError

PLACEHOLDER = "{each}"


def expand_families(series: dict[str, dict[str, Any]], monitors: dict[str, dict[str, Any]]) -> None:
    """In place. A monitor's input that names a family gets all its members."""
    families = {name: _expand(name, series) for name in list(series) if "each" in series[name]}
    for monitor in monitors.values():
        if not isinstance(inputs := monitor.get("inputs"), dict):
            continue
        for role, given in inputs.items():
            names = given if isinstance(given, list) else [given]
            if any(str(name) in families for name in names):
                inputs[role] = [one for name in names for one in families.get(str(name), [name])]


def _expand(name: str, series: dict[str, dict[str, Any]]) -> list[str]:
    table = dict(series.pop(name))
    members, select = table.pop("each"), table.get("select", PLACEHOLDER)
    if not isinstance(members, list) or not all(isinstance(each, str) for each in members):
        raise InputError(f'series.{name}.each: write a list of names, such as ["US", "JP"]')
    if not isinstance(select, str) or PLACEHOLDER not in select:
        raise InputError(f"series.{name}.select: with each, it must contain {PLACEHOLDER}")
    history = table.get("history")
    older = history.get("select") if isinstance(history, dict) else None
    if older is not None and PLACEHOLDER not in str(older):
        raise InputError(f"series.{name}.history.select: with each, it must contain {PLACEHOLDER}")
    for member in members:
        filled: dict[str, Any] = {"select": select.replace(PLACEHOLDER, member)}
        if isinstance(older, str):
            filled["history"] = table["history"] | {"select": older.replace(PLACEHOLDER, member)}
        series[f"{name}.{member}"] = table | filled | series.get(f"{name}.{member}", {})
    return [f"{name}.{member}" for member in members]
