"""Columns of a table to published series, with the checks that every adapter needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from adapters.errors import SourceError, reading
from adapters.formats.tables import Table
from adapters.formats.text import folded, listed
from adapters.release import Release, Wanted
from nowcasting.data.cells import Label, on_periods, parse_number, parse_period
from nowcasting.data.published import Published
from nowcasting.errors import InputError


class Absent(Exception):
    """A good reply lacks a wanted series. That costs the other series nothing."""


@dataclass(frozen=True)
class Column:
    table: Table
    position: int
    period_position: int = 0
    unit: str | None = None
    thousands_commas: bool = False

    @property
    def heading(self) -> str:
        return self.table.header[self.position]

    def read(self, wanted: Wanted) -> Published:
        entries = []
        for line, cells in self.table.rows:
            with reading(f"{self.table.name}, line {line}"):
                label = parse_period(cells[self.period_position])
                value = parse_number(cells[self.position], thousands_commas=self.thousands_commas)
            entries.append((line, label, value))
        return publish(self.table.name, entries, wanted, self.unit)


def column_named(select: str, columns: Sequence[Column], file: str) -> Column:
    """An exact heading wins over one that differs in case or spacing."""
    matches = [column for column in columns if column.heading == select] or [
        column for column in columns if folded(column.heading) == folded(select)
    ]
    if len(matches) > 1:
        raise Absent(f"{file} has {len(matches)} columns named {select!r}. Rename all but one.")
    if not matches:
        names = listed(column.heading for column in columns)
        raise Absent(f"{file} has no column {select!r}. Set select to one of: {names}.")
    return matches[0]


def gather(wanted: Sequence[Wanted], read: Callable[[Wanted], Published]) -> Release:
    series, missing = {}, {}
    for one in wanted:
        try:
            series[one.name] = read(one)
        except Absent as reason:
            missing[one.name] = str(reason)
    return Release(series, missing)


def publish(
    file: str, entries: Sequence[tuple[int, Label, float]], wanted: Wanted, unit: str | None = None
) -> Published:
    """`entries` are (line, period, value), in any order."""
    try:
        periods, values = on_periods(file, entries, wanted.name, wanted.frequency)
    except InputError as error:
        raise SourceError(str(error)) from None
    if np.isnan(values).all():  # stored, it would withdraw the whole history
        raise Absent(f"{file} has no values for {wanted.select!r}.")
    return Published(wanted.frequency, periods, values, unit)
