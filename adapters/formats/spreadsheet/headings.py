"""A name for each column, out of however many rows stand above the data."""

import re
from collections import Counter
from typing import NamedTuple

from adapters.formats.spreadsheet.layouts import Layout
from adapters.formats.tables import Row
from nowcasting.data.cells import cell_text
from nowcasting.data.cells.numbers import is_number

_UNIT = re.compile(
    r"\(?(%|per ?cent|index|[bm]illions?|thousands?|points?|指[數数])", re.IGNORECASE
)


class Heading(NamedTuple):
    name: str  # unique in the table
    aliases: list[str]  # everything written above the column, such as a code or a translation


def headings_of(layout: Layout, columns: list[int]) -> dict[int, Heading]:
    def texts(row: Row) -> dict[int, str]:
        return {column: " ".join(cell_text(row.cells[column]).split()) for column in columns}

    def merit(row: Row) -> tuple[int, bool, bool]:
        # With one column of values, "Source:,Us" is as full as the header.
        is_preamble = len(columns) == 1 and str(row.cells[0]).startswith("#")
        is_preamble |= len(columns) == 1 and str(row.cells[0]).endswith((":", "："))
        return sum(map(bool, texts(row).values())), row is layout.heading_row, not is_preamble

    main = max(layout.header, key=merit, default=None)
    if layout.heading_row and 2 * merit(layout.heading_row)[0] > len(columns):
        main = layout.heading_row
    names = texts(main) if main else dict.fromkeys(columns, "")
    above = [texts(row) for row in layout.header]
    for row in layout.header:
        if row is not main:
            names = _told_apart(names, _spread(texts(row)), main is None or row.line < main.line)
    counts = Counter(names.values())
    headings = {}
    for column, name in names.items():
        if not name:
            name = "value" if len(columns) == 1 else f"column {column + 1}"
        elif counts[name] > 1:
            name = f"{name} (column {column + 1})"
        headings[column] = Heading(name, [row[column] for row in above if row[column]])
    return headings


def unheaded(layout: Layout) -> list[int]:
    """Columns with nothing written above them, in a table whose other columns have headings."""
    width = len(layout.rows[0].cells)
    first_date = next((at for at in range(width) if at not in layout.columns), 0)
    columns = [
        at
        for at in layout.columns
        # Before the dates there are only row numbers or keys.
        if at > first_date and any(row.cells[at] != "" for row in [*layout.header, *layout.rows])
    ]

    def words(row: Row) -> int:
        return sum(row.cells[at] != "" and not is_number(row.cells[at]) for at in columns)

    rows = layout.header
    if any(2 * words(row) >= len(columns) and words(row) > 1 for row in rows):
        # Beside a row of names, one of mere numbers holds codes, as FRED-MD's second row does.
        rows = [row for row in rows if words(row) or row is layout.heading_row]
    if len(rows) > 1 and all(_UNIT.match(cell_text(rows[-1].cells[at])) for at in columns):
        named = [rows[-2].cells[at] != "" for at in columns]
        if sum(named) > 1 and named == sorted(named, reverse=True):  # so no cell is merged
            rows = rows[:-1]  # a unit is no name
    blank = [at for at in columns if all(row.cells[at] == "" for row in rows)]
    blank = [at for at in blank if not _is_a_side_note(layout, at)]
    if len(blank) == len(columns):
        return []
    if sum(words(row) > 1 for row in rows) > 1:
        # Tiers of merged cells leave gaps, as over a subtotal. A lost name leaves one at the end.
        last_headed = max(set(columns) - set(blank))
        return [at for at in blank if at > last_headed]
    return blank


def _is_a_side_note(layout: Layout, at: int) -> bool:
    """A few cells beyond an empty column, such as someone's sum, have shifted nothing."""
    is_apart = all(row.cells[at - 1] == "" for row in [*layout.header, *layout.rows])
    return is_apart and 2 * sum(row.cells[at] != "" for row in layout.rows) <= len(layout.rows)


def _spread(texts: dict[int, str]) -> dict[int, str]:
    """A merged cell is stored in its first column alone."""
    last = ""
    return {column: (last := text or last) for column, text in texts.items()}


def _told_apart(names: dict[int, str], extra: dict[int, str], is_above: bool) -> dict[int, str]:
    """Adds the other row's words where they part columns of one name."""
    variety = Counter(name for name, _ in {(names[column], extra[column]) for column in names})
    return {
        column: "/".join(filter(None, (extra[column], name) if is_above else (name, extra[column])))
        if variety[name] > 1
        else name
        for column, name in names.items()
    }
