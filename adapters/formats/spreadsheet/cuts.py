"""Where a sheet parts into blocks: one under another, and side by side."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import compress, count, islice, pairwise
from operator import not_
from typing import NamedTuple

from adapters.formats.long_lines import LongLine
from adapters.formats.spreadsheet import words
from adapters.formats.spreadsheet.body import HEADER_ROWS
from adapters.formats.spreadsheet.looks import (
    NO_DATE,
    are_dates,
    is_named_part,
    is_words,
    precision_of,
)
from adapters.formats.spreadsheet.words import is_called
from adapters.formats.tables import Row
from adapters.formats.text import folded
from nowcasting.data.cells import cell_text, dates
from nowcasting.data.cells.numbers import is_number

_LABEL_COLUMNS = 30
_SAMPLE_ROWS = 20
_DATE_HEADINGS = (words.PERIOD, words.YEAR, words.MONTH, words.QUARTER)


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
    filled = [cell for cell in cells[:_LABEL_COLUMNS] if cell != ""]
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
    is_named = any(is_called(row.cells[0], *_DATE_HEADINGS) for row in rows[start:first])
    if 2 * len(found) > len(labels) and (len(found) > 1 or is_named):
        return max(found, key=found.count)
    return "across" if any(_is_row_of_dates(row.cells) for row in rows[start:first]) else None


def _last_value(cells: Sequence[object]) -> int:
    """Labels end with the first number that cannot be a date, or with the first cell after one."""
    head = cells[:_LABEL_COLUMNS]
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
    if not fresh:  # as at a page break, unless the dates are of another length
        return is_apart and dating not in (None, above) and "across" not in (above, dating)
    if dating == "across":
        return is_apart or any(_is_row_of_dates(row.cells) for row in fresh)
    return is_apart or (above != "across" and any(_names_dates(row.cells[0]) for row in fresh))


def _names_dates(cell: object) -> bool:
    return not is_number(cell) and is_called(cell, *_DATE_HEADINGS)


def side_by_side(rows: list[Row]) -> list[range]:
    """The columns of each block. A column of dates starts one if values lie on both its sides."""
    width = len(rows[0].cells)
    likely = _likely_dates(rows)
    if len(likely) < 2:
        return [range(width)]
    columns = [_Column(rows, at) for at in range(width)]
    dating = [at for at in likely if columns[at].dates_rows]
    starts, latest = [0], dating[0] if dating else 0
    for before, at in pairwise(dating):
        between, beyond = columns[before + 1 : at], columns[at + 1 :]
        if not any(each.may_hold_values for each in between):
            continue
        if any(each.has_numbers for each in beyond) and _starts_a_block(columns, latest, at):
            gaps = [n for n in range(before + 1, at) if columns[n].is_empty]
            is_bare = gaps and not any(each.has_numbers for each in columns[gaps[-1] : at])
            starts.append(gaps[-1] + 1 if is_bare else at)
            latest = at
    return [range(start, end) for start, end in pairwise([*starts, width])]


def _likely_dates(rows: list[Row]) -> list[int]:
    """The columns worth a closer look, found cheaply."""
    worded = defaultdict(list)
    for _, cells in _sample(rows):
        texts = list(cells if isinstance(cells, LongLine) else map(cell_text, cells))
        for at in compress(count(), map(not_, map(NO_DATE.fullmatch, texts))):
            worded[at].append(texts[at])
    named = {at for at, texts in worded.items() if any(map(_names_dates, texts))}
    dated = (at for at, texts in worded.items() if len(texts) > 1 or not at)
    return sorted(named.union(at for at in dated if any(map(precision_of, worded[at]))))


def _sample(rows: list[Row]) -> list[Row]:
    return [*rows[:_SAMPLE_ROWS], *rows[_SAMPLE_ROWS :: max(1, len(rows) // _SAMPLE_ROWS)]]


class _Column:
    """Looked through only if asked about, since most columns of a wide table never are."""

    def __init__(self, rows: list[Row], at: int) -> None:
        self._rows, self._at = rows, at

    @cached_property
    def cells(self) -> list[object]:
        return [row.cells[self._at] for row in self._rows]

    @cached_property
    def _first(self) -> int:
        """The row of its first number or date, or else that under its first word."""
        figures = (n for n, cell in enumerate(self.cells) if is_number(cell) or precision_of(cell))
        filled = (n + 1 for n, cell in enumerate(self.cells) if cell != "")
        return next(figures, next(filled, 0))

    @cached_property
    def above(self) -> list[str]:
        return [cell_text(cell) for cell in self.cells[: self._first] if cell != ""]

    @cached_property
    def _body(self) -> list[object]:
        return [cell for cell in self.cells[self._first :] if cell != ""]

    @property
    def is_empty(self) -> bool:
        return all(row.cells[self._at] == "" for row in self._rows)

    @property
    def has_numbers(self) -> bool:
        return any(is_number(row.cells[self._at]) for row in self._rows)

    @property
    def is_named(self) -> bool:
        return any(_names_dates(row.cells[self._at]) for row in self._rows[:HEADER_ROWS])

    @property
    def dates_rows(self) -> bool:
        if self.is_named:  # as counts of days too
            return self.has_numbers or any(map(precision_of, self.cells))
        numbers = [cell for row in _sample(self._rows) if is_number(cell := row.cells[self._at])]
        is_values = sum(not precision_of(cell) for cell in numbers) > _SAMPLE_ROWS / 2
        return not is_values and are_dates(self.cells, 2 if self._at else 1)

    @property
    def may_hold_values(self) -> bool:
        is_day = any(is_called(text, words.DAY) for text in self.above)
        return not is_day and (self.has_numbers or not any(map(is_words, self._body)))

    @property
    def is_varied(self) -> bool:
        return 2 * len(set(self._body)) > len(self._body)

    @property
    def is_all_numbers(self) -> bool:
        return 2 * sum(map(is_number, self._body)) > len(self._body)


def _starts_a_block(columns: list[_Column], first: int, at: int) -> bool:
    """Not if it dates a record's release, repeats the row's date, or may be values."""
    one, other = columns[first], columns[at]
    if any(words.DATE_OF_RECORD.search(folded(text)) for text in other.above[-1:]):
        return False
    is_apart = columns[at - 1].is_empty
    is_twin = bool(one.above) and one.above[-1:] == other.above[-1:]
    after = columns[at + 1]
    has_parts = sum(map(is_named_part, after.cells)) > 1 or after.is_named
    if not (is_apart or is_twin or has_parts or other.is_varied):
        return False
    if other.is_all_numbers and not (is_apart or is_twin or other.is_named):
        # Values can count 2001, 2002 ... too, but they would stand on the rows of their dates.
        is_hinted = not other.above or words.OF_TIME.search(other.above[-1].lower())
        if not is_hinted and [c == "" for c in one.cells] == [c == "" for c in other.cells]:
            return False
    if not _are_the_same_dates(one.cells, other.cells):
        return True
    # Then it matters only for the names, as where each series has its own above its dates.
    return other.is_all_numbers or (is_twin and one.above != other.above) or has_parts


def _are_the_same_dates(one: Sequence[object], other: Sequence[object]) -> bool:
    def said(cell: object) -> object:
        return dates.readings(cell_text(cell)) or dates.year_of(cell) or (is_number(cell) and cell)

    return all(a == b or said(a) == said(b) for a, b in zip(one, other, strict=True))
