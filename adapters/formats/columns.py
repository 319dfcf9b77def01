"""Columns of a table to published series, with the checks that every adapter needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from adapters.errors import SourceError
from adapters.formats.cells import Label, parse_number, parse_period
from adapters.formats.tables import Table
from adapters.formats.text import folded, listed
from adapters.release import Release, Wanted
from nowcasting.data.periods import FREQUENCIES, period_at, period_index
from nowcasting.data.published import Published

_EPOCH = date(1970, 1, 1).toordinal()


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
            try:
                label = parse_period(cells[self.period_position])
                value = parse_number(cells[self.position], thousands_commas=self.thousands_commas)
            except ValueError as error:
                raise SourceError(f"{self.table.name}, line {line}: {error}") from None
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
    frequency, pace = wanted.frequency, FREQUENCIES[wanted.frequency]
    advice = f"but series {wanted.name} is {frequency}. Check its frequency."
    seen: dict[int, tuple[int, Label, float]] = {}
    days = np.array([label.first_day.toordinal() - _EPOCH for _, label, _ in entries], np.int64)
    places = period_index(days, "daily").asfreq(pace.code).asi8.tolist()
    for ordinal, entry in zip(places, entries, strict=True):
        line, label, value = entry
        if FREQUENCIES[label.precision].per_year < pace.per_year:
            raise SourceError(f"{file}, line {line}: the period is {label.precision}, {advice}")
        first_line, first_label, first_value = seen.setdefault(ordinal, entry)
        if label.first_day != first_label.first_day:
            raise SourceError(
                f"{file}, line {line}: this date and that of line {first_line} "
                f"both fall in {period_at(ordinal, frequency)}, {advice}"
            )
        if value != first_value and not (math.isnan(value) and math.isnan(first_value)):
            raise SourceError(
                f"{file}, line {line}: {period_at(ordinal, frequency)} has another value "
                f"on line {first_line}. Keep one of them."
            )
    ordinals = sorted(seen)
    periods = np.array(ordinals, np.int64)
    if len(periods) > 2 and (step := np.diff(periods).min()) >= pace.slower_step:
        steps = f"{pace.step.replace('weekday', 'day')}s"
        raise SourceError(
            f"{file}, line {seen[ordinals[1]][0]}: rows are at least {step} {steps} apart, {advice}"
        )
    values = np.array([seen[ordinal][2] for ordinal in ordinals], float)
    if np.isnan(values).all():  # stored, it would withdraw the whole history
        raise Absent(f"{file} has no values for {wanted.select!r}.")
    return Published(frequency, periods, values, unit)
