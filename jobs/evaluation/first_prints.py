"""A user's list of release days, for vintages that are dated only by their month."""

import math
from collections import Counter
from datetime import date
from pathlib import Path
from typing import NamedTuple

from adapters.errors import SourceError, reading
from adapters.formats.spreadsheet.reader import read_records
from adapters.transport.client import read_file
from jobs.evaluation.track_records import period_of
from nowcasting.data.cells import parse_number, parse_period
from nowcasting.data.periods import last_day
from nowcasting.errors import InputError
from nowcasting.monitor import Monitor

_COLUMNS = ("period", "released", "value")
# The same in a table of real GDP's first releases drawn from ALFRED.
_OF_GDP = ("observation_date", "first_release_date", "qoq_saar_growth_alfred_first_pct")


class FirstPrint(NamedTuple):
    day: date
    value: float | None


def read_first_prints(path: Path, monitor: Monitor) -> dict[int, FirstPrint]:
    """By the ordinal of the period."""
    found: dict[int, FirstPrint] = {}
    try:
        for number, record in enumerate(read_records(read_file(path)), start=1):
            cells = {name.strip().lower(): text.strip() for name, text in record.items()}
            columns = _OF_GDP if monitor.kind == "gdp" and _OF_GDP[1] in cells else _COLUMNS
            if not cells.keys() >= set(columns[:2]):
                raise InputError(f"{path.name} needs the columns period and released")
            others = sorted(cells.keys() - set(columns))
            if columns is _COLUMNS and others and "value" not in cells:  # it may be misspelt
                raise InputError(f"{path.name}: '{others[0]}' is not period, released or value")
            with reading(f"{path.name}, row {number}"):
                period, first = _read(monitor, *(cells.get(name, "") for name in columns))
                if found.setdefault(period, first) != first:
                    raise ValueError("an earlier row has the same period. Remove one.")
    except SourceError as error:
        raise InputError(str(error)) from None
    # An archive gives its own first day to all that is older.
    days = Counter(each.day for each in found.values())
    return {p: each for p, each in found.items() if each.day > min(days) or days[each.day] == 1}


def _read(monitor: Monitor, label: str, released: str, number: str) -> tuple[int, FirstPrint]:
    start, precision = parse_period(label)
    if precision not in (monitor.frequency, "daily"):
        raise ValueError(f"{label} is {precision}, but the monitor is {monitor.frequency}.")
    period = period_of(start, monitor.frequency)
    day, precision = parse_period(released)
    if precision != "daily" or day < last_day(period):
        raise ValueError(f"released is {released}. Give a day from the end of {period} on.")
    value = parse_number(number)
    return period.ordinal, FirstPrint(day, None if math.isnan(value) else value)
