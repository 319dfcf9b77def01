"""A name for each column, out of however many rows stand above the data."""

import re
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from adapters.formats.spreadsheet.block import Layout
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
        is_name = not is_preamble and not (layout.turned and _are_codes(texts(row)))
        return sum(map(bool, texts(row).values())), row is layout.heading_row, is_name

    main = max(layout.header, key=merit, default=None)
    if layout.heading_row and 2 * merit(layout.heading_row)[0] > len(columns):
        main = layout.heading_row
    own = names = texts(main) if main else dict.fromkeys(columns, "")
    above = [texts(row) for row in layout.header]
    for row in layout.header:
        if row is not main:
            names = _told_apart(names, _spread(texts(row)), main is None or row.line < main.line)
    tiered = _numbered(names, layout.left)
    wrapped = _wrapped(own, above, columns)
    names = _numbered(names | wrapped, layout.left)
    headings = {}
    for column, name in names.items():
        written = [row[column] for row in above if row[column]]
        others = [each for each in (tiered[column], " ".join(written)) if each and each != name]
        headings[column] = Heading(name, [*written, *(e for e in others if e not in written)])
    return headings


def _are_codes(texts: dict[int, str]) -> bool:
    return all(text.isdecimal() for text in texts.values())


def _numbered(names: dict[int, str], left: int) -> dict[int, str]:
    counts, numbered = Counter(names.values()), {}
    for column, name in names.items():
        place = f"column {left + column + 1}"
        if not name:
            numbered[column] = "value" if len(names) == 1 else place
        else:
            numbered[column] = f"{name} ({place})" if counts[name] > 1 else name
    return numbered


def _wrapped(own: dict[int, str], rows: list[dict[int, str]], columns: list[int]) -> dict[int, str]:
    """Names from what stands above a column alone, where borrowing a merged cell would be wrong.

    That is a heading written only in an upper row, or one that is broken over several rows.
    """
    stacks = {column: [row[column] for row in rows] for column in columns}
    counts = Counter(own.values())
    names = {
        column: next(filter(None, reversed(stack)))
        for column, stack in stacks.items()
        if not own[column] and any(stack) and len(columns) > 1
    }
    if len(set(names.values()) - set(own.values())) < len(names):
        names = {}
    alike = [column for column in columns if own[column] and counts[own[column]] > 1]
    lines = {c: list(takewhile(bool, reversed(stacks[c])))[::-1] for c in alike}
    depths = {len(each) for each in lines.values()}
    is_broken = len(depths) > 1 and min(depths) > 1 and all(lines[c][-1] == own[c] for c in alike)
    if is_broken and len({tuple(each) for each in lines.values()}) == len(alike):
        names |= {column: " ".join(each) for column, each in lines.items()}
    return names


def unheaded(layout: Layout) -> list[int]:
    """Columns with nothing written above them, in a table whose other columns have headings."""
    width = len(layout.rows[0].cells)
    everything = [*layout.header, *layout.rows]
    first_date = next((at for at in range(width) if at not in layout.columns), 0)
    columns = [
        at
        for at in layout.columns
        # Before the dates there are only row numbers or keys.
        if at > first_date and any(row.cells[at] != "" for row in everything)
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
