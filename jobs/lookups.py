"""Refusing a query for something that does not exist, where an empty answer would mislead."""

from typing import get_args

from jobs.naming import look_up
from jobs.settings import Plan
from storage import runs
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
