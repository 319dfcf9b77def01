"""Cells to periods, numbers and a series. A ValueError here is a sentence for the user."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from nowcasting.data.periods import FREQUENCIES, Frequency, period_at, period_index
from nowcasting.errors import InputError
from nowcasting.naming import quoted

_NO_VALUE = {"", ".", "..", "...", "-", "--", "na", "n/a", "#n/a", "nan", "null"}
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity)")
_GROUPED_NUMBER = re.compile(r"[+-]?\d{1,3}(?:,\d{3})+(?:\.\d+)?")

_EPOCH = date(1970, 1, 1).toordinal()
_YEAR = r"(?P<year>[12]\d{3})"
_TIME = r"(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?"
_PERIOD_FORMS: list[tuple[Frequency, re.Pattern[str]]] = [
    ("daily", re.compile(rf"{_YEAR}[-/](?P<month>\d\d?)[-/](?P<day>\d\d?){_TIME}")),
    ("daily", re.compile(rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)")),
    ("monthly", re.compile(rf"{_YEAR}(?:[-/]|-?M)(?P<month>\d\d?)")),
    ("monthly", re.compile(rf"{_YEAR}(?P<month>\d\d)")),
    ("quarterly", re.compile(rf"{_YEAR}[-/: ]?Q(?P<quarter>[1-4])")),
]


class Label(NamedTuple):
    """A period as written. A day may stand for its month or quarter; only its neighbours tell."""

    first_day: date
    precision: Frequency


def cell_text(cell: object) -> str:
    """Spreadsheets hold whole numbers, such as years, as floats."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def parse_period(cell: object) -> Label:
    text = cell_text(cell).upper()
    for precision, form in _PERIOD_FORMS:
        if match := form.fullmatch(text):
            parts = {name: int(digits) for name, digits in match.groupdict().items()}
            month = parts["month"] if "month" in parts else 3 * parts["quarter"] - 2
            with suppress(ValueError):
                return Label(date(parts["year"], month, parts.get("day", 1)), precision)
    raise ValueError(f"{quoted(cell)} is not a period. Write 2024-03-15, 2024-03 or 2024Q1.")


def is_period(cell: object) -> bool:
    try:
        parse_period(cell)
    except ValueError:
        return False
    return True


def has_value(cell: object) -> bool:
    return str(cell).strip().lower() not in _NO_VALUE


def parse_number(cell: object, *, thousands_commas: bool = False) -> float:
    """NaN where the cell says that there is no value."""
    text = str(cell).strip().lower()
    if text in _NO_VALUE:
        return math.nan
    if thousands_commas and _GROUPED_NUMBER.fullmatch(text):
        text = text.replace(",", "")
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{quoted(cell)} is not a number. Write 1234.5, or leave the cell empty.")
    if math.isinf(number := float(text)):
        raise ValueError(f"{quoted(cell)} is infinite. Correct it, or leave the cell empty.")
    return number


def gaps_between(days: Sequence[date]) -> list[int]:
    return [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))]


def frequency_of_labels(labels: Sequence[Label]) -> Frequency | None:
    """None where they are whole years apart. Weekly dates count as daily."""
    precisions = {label.precision for label in labels}
    days = [label.first_day for label in labels]
    if precisions == {"daily"} and median(gaps_between(days) or [0]) < 25:
        return "daily"
    months = sorted({12 * day.year + day.month for day in days})
    steps = {later - earlier for earlier, later in pairwise(months)}
    if len(months) > 2 and all(step % 12 == 0 for step in steps):
        return None
    is_by_quarter = len(months) > 2 and all(step % 3 == 0 for step in steps)
    return "quarterly" if is_by_quarter or precisions == {"quarterly"} else "monthly"


def on_periods(
    file: str,
    entries: Sequence[tuple[int, Label, float]],
    name: str,
    frequency: Frequency,
    row: str = "line",
) -> tuple[np.ndarray, np.ndarray]:
    """Ascending ordinals and their values, from (line, period, value) in any order."""
    pace = FREQUENCIES[frequency]
    advice = f"but series {name} is {frequency}. Check its frequency."
    seen: dict[int, tuple[int, Label, float]] = {}
    days = np.array([label.first_day.toordinal() - _EPOCH for _, label, _ in entries], np.int64)
    places = period_index(days, "daily").asfreq(pace.code).asi8.tolist()
    for ordinal, entry in zip(places, entries, strict=True):
        line, label, value = entry
        if FREQUENCIES[label.precision].per_year < pace.per_year:
            raise InputError(f"{file}, {row} {line}: the period is {label.precision}, {advice}")
        first_line, first_label, first_value = seen.setdefault(ordinal, entry)
        if label.first_day != first_label.first_day:
            raise InputError(
                f"{file}, {row} {line}: this date and that of {row} {first_line} "
                f"both fall in {period_at(ordinal, frequency)}, {advice}"
            )
        if value != first_value and not (math.isnan(value) and math.isnan(first_value)):
            raise InputError(
                f"{file}, {row} {line}: {period_at(ordinal, frequency)} has another value "
                f"on {row} {first_line}. Keep one of them."
            )
    ordinals = sorted(seen)
    periods = np.array(ordinals, np.int64)
    if len(periods) > 2 and (step := np.diff(periods).min()) >= pace.slower_step:
        steps = f"{pace.step.replace('weekday', 'day')}s"
        raise InputError(
            f"{file}, {row} {seen[ordinals[1]][0]}: rows are at least {step} {steps} apart, "
            f"{advice}"
        )
    return periods, np.array([seen[ordinal][2] for ordinal in ordinals], float)
