"""One cell to a period or a number. A ValueError here is a sentence for the user."""

import math
import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from adapters.formats.text import quoted
from nowcasting.data.periods import Frequency

_NO_VALUE = {"", ".", "..", "...", "-", "--", "na", "n/a", "#n/a", "nan", "null"}
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity)")
_GROUPED_NUMBER = re.compile(r"[+-]?\d{1,3}(?:,\d{3})+(?:\.\d+)?")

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
