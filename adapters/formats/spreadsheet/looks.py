"""What a cell or a run of cells looks like, before any layout is known."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile

from nowcasting.data.cells import cell_text, dates
from nowcasting.data.cells.numbers import is_missing, is_number

_BARE_NUMBER = re.compile(r"[+-]?[\d.,]+")
# Nothing, or a number that is not written as 2024, 202403, 2024.03 or 11303 is.
NO_DATE = re.compile(
    r"(?!(?:[12]\d{3}(?:\d\d|\d{4}|\.\d\d?)?|[01]\d{4}(?:\d\d)?)$)[+-]?[\d,]*+\.?[\d,]*+"
)
LABEL_COLUMNS = 30  # how far into a row its date is looked for
_STEADY_SHARE = 0.8


def part_of_year(cell: object) -> str | None:
    """A month or quarter, spelled so that it can follow any year."""
    if month := dates.month_of(cell):
        return f"{month}月"
    return f"Q{quarter}" if (quarter := dates.quarter_of(cell)) else None


def is_named_part(cell: object) -> bool:
    is_words = isinstance(cell, str) and cell != "" and not _BARE_NUMBER.fullmatch(cell)
    return is_words and part_of_year(cell) is not None


def precision_of(cell: object) -> str | None:
    """Of whatever may date a row: a date, a year, or a month or quarter by name."""
    text = cell_text(cell)
    if NO_DATE.fullmatch(text):
        return None
    if found := dates.readings(text) or dates.year_reading(text):
        written = next(iter(found.values()))
        is_flagged_number = written.era != "full" and not text.isdecimal() and is_number(text)
        return None if is_flagged_number else written.precision
    if part := is_named_part(text) and part_of_year(text):
        return "quarterly" if part.startswith("Q") else "monthly"
    return None


def titles_of(rows: Iterable[Sequence[object]]) -> list[str]:
    """The lone cells that a table starts with."""
    filled = ([cell_text(cell) for cell in cells if cell != ""] for cells in rows)
    return ["".join(cells) for cells in takewhile(lambda cells: len(cells) < 2, filled)]


def is_words(cell: object) -> bool:
    return not is_number(cell) and not is_missing(cell)


def are_dates(cells: Sequence[object], fewest: int) -> bool:
    """Most of those that are numbers or dates. Numbers must also run as a calendar does."""
    found = [cell for cell in cells if precision_of(cell)]
    others = sum(is_number(cell) and not precision_of(cell) for cell in cells)
    if len(found) < fewest or len(found) <= others:
        return False
    return 2 * sum(map(is_number, found)) <= len(found) or _run_steadily(found)


def _run_steadily(cells: Sequence[object]) -> bool:
    found = [dates.readings(cell_text(cell)) or dates.year_reading(cell) for cell in cells]
    written = [next(iter(each.values())) for each in found if each]
    steps = [12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(written)]
    if steps and len(set(written)) == 1:
        return False
    usual = sum(abs(step) in (0, 1, 3, 12) for step in steps)
    return usual >= _STEADY_SHARE * len(steps)
