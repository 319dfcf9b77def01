"""The turning points that a monitor's stored probabilities imply."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import pandas as pd

from jobs.plan.lookups import check_selection
from jobs.plan.settings import Plan
from nowcasting.errors import InputError
from nowcasting.naming import look_up
from nowcasting.now import NOW
from nowcasting.recession.dating import date_turns
from storage import forecasts
from storage.database import Connection

COLUMNS = ("model", "mode", "turn", "period", "called_at")


def dated_turns(
    connection: Connection, plan: Plan, selection: forecasts.Selection
) -> list[tuple[str, str, str, str, datetime]]:
    """From each month's first forecast at the monitor's shortest horizon."""
    check_selection(connection, plan, selection)
    monitor = look_up(selection.monitor or "", plan.monitors, "monitor")
    if monitor.kind != "recession":
        raise InputError(f"'{monitor.name}' is no recession monitor, so it has no turns")
    nearest = replace(selection, variable="recession", horizon=next(iter(monitor.horizons), NOW))
    paths: dict[tuple[str, str], dict[str, tuple[float, datetime]]] = defaultdict(dict)
    for row in forecasts.all_rows(connection, nearest):
        paths[row.model, row.mode].setdefault(row.period, (row.value, row.issued_at))
    found = []
    for (model, mode), path in paths.items():
        values = pd.Series([value for value, _ in path.values()], pd.PeriodIndex([*path], freq="M"))
        for turn, month in date_turns(values.sort_index()):
            found.append((model, mode, str(turn), str(month), path[str(month + 1)][1]))
    return found
