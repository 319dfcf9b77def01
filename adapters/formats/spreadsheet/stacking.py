"""Where a sheet parts into tables one under another."""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from adapters.formats.spreadsheet import words
from adapters.formats.spreadsheet.body import HEADER_ROWS
from adapters.formats.spreadsheet.looks import (
    LABEL_COLUMNS,
    are_dates,
    is_words,
    precision_of,
    titles_of,
)
from adapters.formats.spreadsheet.words import names_dates
from adapters.formats.tables import Row
from nowcasting.data.cells import dates
from nowcasting.data.cells.numbers import is_number

_SAMPLE_ROWS = 20


class _Stretch(NamedTuple):
    """Rows without numbers, and the rows with numbers that follow them."""

    start: int
    first_numbers: int
    end: int


def stacked(rows: list[Row]) -> list[list[Row]]:
    """Cut above each new heading that has a table over it and a table under it."""
    has_values = [_has_values(row.cells) for row in rows]
    edges = [at for at in range(1, len(rows)) if has_values[at - 1] and not has_values[at]]
    stretches = [
        _Stretch(start, has_values.index(True, start, end), end)
        for start, end in pairwise([0, *edges, len(rows)])
        if any(has_values[start:end])
    ]
    if len(stretches) < 2:
        return [rows]
    starts, above, waiting = [0], None, None
    for stretch in stretches:
        dating = _dating(rows, stretch)
        if above and waiting is None and _is_new_heading(rows, stretch, above, dating, starts[-1]):
            waiting = stretch.start
        if dating and waiting is not None:
            starts.append(waiting)
        # Under dates that run across, a row of words with no dates of its own is a row of flags.
        waiting = None if dating or above == "across" else waiting
        above = dating or above
    return [rows[start:end] for start, end in pairwise([*starts, len(rows)])]


def _has_values(cells: Sequence[object]) -> bool:
    """Numbers after a label, or a date and no more than marks that they are missing."""
    if len(cells) > 1 and is_number(cells[1]) and dates.is_date(cells[0]):  # the usual row
        return True
    if any(map(is_number, islice(cells, 1, None))):
        return not _is_row_of_dates(cells)
    filled = [cell for cell in cells[:LABEL_COLUMNS] if cell != ""]
    return len(filled) > 1 and bool(precision_of(filled[0])) and not any(map(is_words, filled[1:]))


def _is_row_of_dates(cells: Sequence[object]) -> bool:
    if cells[0] != "" and precision_of(cells[0]):
        return False
    filled = [cell for cell in cells[1:] if cell != ""]
    numbers = (cell for cell in filled if is_number(cell))
    return all(map(precision_of, numbers)) and are_dates(filled, 2)


def _dating(rows: list[Row], stretch: _Stretch) -> str | None:
    """`across`, or the precision of the dates down, if the stretch has dates of its own."""
    start, first, end = stretch
    labels = [
        next(filter(None, map(precision_of, row.cells[: _last_value(row.cells)])), None)
        for row in rows[first:end][:_SAMPLE_ROWS]
    ]
    found = list(filter(None, labels))
    is_named = any(names_dates(row.cells[0]) for row in rows[start:first])
    if 2 * len(found) > len(labels) and (len(found) > 1 or is_named):
        return max(found, key=found.count)
    return "across" if any(_is_row_of_dates(row.cells) for row in rows[start:first]) else None


def _last_value(cells: Sequence[object]) -> int:
    """Labels end with the first number that cannot be a date, or with the first cell after one."""
    head = cells[:LABEL_COLUMNS]
    words_end = next((at for at, cell in enumerate(head) if is_number(cell)), len(head))
    is_label = all(cell == "" for cell in head[:words_end])
    return words_end + is_label


def _is_new_heading(
    rows: list[Row], stretch: _Stretch, above: str, dating: str | None, top: int
) -> bool:
    start, first, _ = stretch
    data = rows[first].cells
    numbers = [at for at, cell in enumerate(data) if at and is_number(cell)]
    earlier = [row.cells for row in rows[top:start][:HEADER_ROWS]]
    headings = [
        row
        for row in rows[start:first]
        if _is_row_of_dates(row.cells)
        or 0 < len(numbers) <= 2 * sum(is_words(row.cells[at]) for at in numbers)
        if not precision_of(row.cells[0])
    ]
    fresh = [row for row in headings if row.cells not in earlier]
    # A title or an empty line stands between the two.
    is_apart = bool(headings) and headings[0].line > rows[start - 1].line + 1
    if not fresh:  # as at a page break, unless the dates are of another length or the title is new
        is_other = dating != above or _is_retitled(
            earlier, [row.cells for row in rows[start:first]]
        )
        return is_apart and dating is not None and is_other and "across" not in (above, dating)
    if dating == "across":
        return is_apart or any(_is_row_of_dates(row.cells) for row in fresh)
    return is_apart or (above != "across" and any(names_dates(row.cells[0]) for row in fresh))


def _is_retitled(earlier: list[Sequence[object]], later: list[Sequence[object]]) -> bool:
    old, new = (
        {words.PAGING.sub("", title.lower()) for title in titles_of(rows)} - {""}
        for rows in (earlier, later)
    )
    return bool(old and new) and old.isdisjoint(new)
