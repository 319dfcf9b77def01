"""One table of a sheet, brought to one layout: a row for each dated record."""

from dataclasses import dataclass, field

from adapters.errors import SourceError
from adapters.formats.tables import Row

DATES_DOWN = "dates down"
MONTHS_ACROSS = "years down, months or quarters across"


class NoTable(SourceError):
    """The sheet holds no dated values at all, as a cover sheet does not."""


@dataclass(frozen=True)
class Layout:
    description: str
    header: list[Row]  # titles included
    rows: list[Row]  # all as wide as the header
    periods: list[str]  # as written, one a row
    columns: list[int]  # those that do not date the row
    heading_row: Row | None = None  # that which names the column of dates, if any does
    roc: bool = False
    skipped: list[int] = field(default_factory=list)  # lines with numbers, such as totals
    next_table: int | None = None  # the line of another table's header
    left: int = 0  # how many of the sheet's columns lie before it
    turned: bool = False  # its lines are the sheet's columns
    undated: list[int] = field(
        default_factory=list
    )  # where blocks without periods start, beside it
