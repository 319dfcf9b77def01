"""A name for each column, out of however many rows stand above the data."""

from collections import Counter
from typing import NamedTuple

from adapters.cells import cell_text
from adapters.spreadsheet.layouts import Layout
from adapters.tables import Row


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
