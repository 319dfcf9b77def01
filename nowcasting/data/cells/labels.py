"""A cell that must be a period on its own, with no neighbours to settle a doubt."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import pandas as pd

from nowcasting.data.cells.dates import ROC_OFFSET, readings, year_reading
from nowcasting.data.cells.text import cell_text
from nowcasting.data.periods import FREQUENCIES, Frequency, last_day
from nowcasting.naming import quoted

# 101.5 and 11303 are likelier numbers than ROC months, and 2024.1 may be January or October.
_LIKE_A_NUMBER = re.compile(r"\d{1,3}(?:\.\d+)?|\d{5}|\d{7}|\d{4}\.\d")
_ISO_DAY = re.compile(r"[12]\d{3}-\d\d-\d\d")


class Label(NamedTuple):
    """A period as written. A day may stand for its month or quarter; only its neighbours tell."""

    first_day: date  # but a numbered week is held as its last day, as every week is
    precision: Frequency

    @property
    def last_day(self) -> date:
        pace = FREQUENCIES[self.precision]
        return self.first_day if pace.days else last_day(pd.Period(self.first_day, pace.code))


def parse_period(cell: object, date_order: str | None = None) -> Label:
    """`date_order` is the publisher's, for dates such as 3/1/1959."""
    text = cell_text(cell)
    if _ISO_DAY.fullmatch(text):  # in any year, so that a caller can say why it is out of range
        with suppress(ValueError):
            return Label(date.fromisoformat(text), "daily")
    labels = set()
    found = {} if _LIKE_A_NUMBER.fullmatch(text) else readings(text) or year_reading(text)
    for order, (year, era, month, day, precision) in found.items():
        if era in ("full", "roc") and (order is None or date_order in (None, order)):
            with suppress(ValueError):
                labels.add(Label(date(year + ROC_OFFSET * (era == "roc"), month, day), precision))
    if len(labels) != 1:
        raise ValueError(not_a_period(cell))
    return labels.pop()


def not_a_period(cell: object) -> str:
    return f"{quoted(cell_text(cell))} is not a period. Write 2024-03-15, 2024-03 or 2024Q1."


def is_period(cell: object) -> bool:
    try:
        parse_period(cell)
    except ValueError:
        return False
    return True


def month_ordinal(cell: object, date_order: str | None = None) -> int | None:
    """Months from the start of 1970, of a month or one of its days."""
    with suppress(ValueError):
        day, precision = parse_period(cell, date_order)
        if precision in ("daily", "monthly"):
            return 12 * (day.year - 1970) + day.month - 1
    return None
