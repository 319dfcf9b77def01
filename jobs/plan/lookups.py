"""Queries by name. An unknown name is refused, where an empty answer would mislead."""

from datetime import datetime
from typing import get_args

from jobs.plan.settings import Plan
from nowcasting.naming import look_up
from storage import observations, runs
from storage.database import Connection
from storage.forecasts import Selection


def check_selection(connection: Connection, plan: Plan, selection: Selection) -> None:
    monitors = dict.fromkeys([*plan.monitors, *runs.stored_monitors(connection)])
    if selection.monitor is not None:
        look_up(selection.monitor, monitors, "monitor")
    if selection.mode is not None:
        look_up(selection.mode, dict.fromkeys(get_args(runs.Mode)), "mode")
    if selection.model is not None:
        models: list[str] = []
        for name in [selection.monitor] if selection.monitor else monitors:
            models += plan.monitors[name].models if name in plan.monitors else []
            models += runs.stored_models(connection, name)
        look_up(selection.model, dict.fromkeys(models), "model")


def known_values(
    connection: Connection, plan: Plan, series: str, as_of: datetime, every: bool = False
) -> tuple[tuple[str, ...], list[tuple]]:
    """Columns and rows of a series as known then, or with `every`, of all its changes by then."""
    look_up(series, {**observations.series_frequencies(connection), **plan.series}, "series")
    if every:
        archive = observations.load_archive(connection, series)
        return ("period", "known_at", "value"), archive.changes(as_of) if archive else []
    values = observations.values_as_of(connection, series, as_of)
    rows = [] if values is None else list(zip(values.index, values.tolist(), strict=True))
    return ("period", "value"), rows
