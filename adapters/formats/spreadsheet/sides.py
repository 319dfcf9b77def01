"""Where a table parts into blocks side by side."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import compress, count, pairwise
from operator import not_
from typing import NamedTuple

from adapters.errors import SourceError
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
from adapters.formats.spreadsheet.words import is_called, names_dates
from adapters.formats.tables import Row
from adapters.formats.text import folded
from nowcasting.data.cells import cell_text, dates
from nowcasting.data.cells.labels import is_period, parse_period
from nowcasting.data.cells.numbers import is_number
from nowcasting.data.cells.spacing import frequency_of_labels
from nowcasting.naming import quoted

_SAMPLE_ROWS = 20
_WORD = re.compile(r"[^\W\d_]{2,}")


class Side(NamedTuple):
    start: int
    is_dated: bool = True  # else its rows are labelled by something that is no period


def side_by_side(name: str, rows: list[Row]) -> list[Side]:
    """A column of dates starts a block if values lie on both its sides."""
    worded = _worded(rows)
    columns = [_Column(rows, at) for at in range(len(rows[0].cells))]
    likely = [
        at
        for at, texts in sorted(worded.items())
        if any(map(names_dates, texts))
        or ((len(texts) > 1 or not at) and any(map(precision_of, texts)))
    ]
    is_alone = sum(len(texts) > 1 or at in likely for at, texts in worded.items()) < 2
    dating = [] if is_alone else [at for at in likely if columns[at].dates_rows]
    if not dating:
        return [Side(0)]
    if len(dating) > 1 and _follow_their_values(columns, dating):
        return [Side(0), *(Side(at + 1) for at in dating[:-1])]
    sides, latest = [Side(0)], dating[0]
    others = [at for at, texts in worded.items() if len(texts) > 2 and at > dating[0]]
    for at in sorted({*dating[1:], *others}):
        before = max(each for each in dating if each < at)
        if at not in dating and not _labels_other_rows(columns, at):
            continue
        is_between_values = any(each.may_hold_values for each in columns[before + 1 : at])
        if not is_between_values or not any(each.has_numbers for each in columns[at + 1 :]):
            continue
        if at not in dating:
            sides.append(Side(at, is_dated=False))
        elif not sides[-1].is_dated or _starts_a_block(name, columns, latest, at):
            gaps = [n for n in range(max(before, sides[-1].start) + 1, at) if columns[n].is_empty]
            is_bare = gaps and not any(each.has_numbers for each in columns[gaps[-1] : at])
            sides.append(Side(gaps[-1] + 1 if is_bare else at))
            latest = at
    return sides


def _worded(rows: list[Row]) -> dict[int, list[str]]:
    """By column, a sample of the cells that are no plain values. It is cheap to find."""
    worded = defaultdict(list)
    for _, cells in _sample(rows):
        texts = list(cells if isinstance(cells, LongLine) else map(cell_text, cells))
        for at in compress(count(), map(not_, map(NO_DATE.fullmatch, texts))):
            worded[at].append(texts[at])
    return worded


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
    def body(self) -> list[object]:
        return [cell for cell in self.cells[self._first :] if cell != ""]

    @property
    def heading(self) -> str:
        return "".join(self.above[-1:])

    @property
    def span(self) -> list[int]:
        """Its first and last rows with a date."""
        dated = [n for n, cell in enumerate(self.cells) if precision_of(cell)]
        return [*dated[:1], *dated[-1:]]

    @property
    def frequency(self) -> str:
        return frequency_of_labels([parse_period(cell) for cell in self.body if is_period(cell)])

    @property
    def is_empty(self) -> bool:
        return all(row.cells[self._at] == "" for row in self._rows)

    @property
    def has_numbers(self) -> bool:
        return any(is_number(row.cells[self._at]) for row in self._rows)

    @property
    def is_named(self) -> bool:
        heads = [row.cells[self._at] for row in self._rows[:HEADER_ROWS]]
        pairs = pairwise(cell for cell in heads if cell != "")
        return any(names_dates(a) and (is_number(b) or precision_of(b)) for a, b in pairs)

    @property
    def dates_rows(self) -> bool:
        if self.is_named:  # as counts of days too
            return True
        numbers = [cell for row in _sample(self._rows) if is_number(cell := row.cells[self._at])]
        is_values = sum(not precision_of(cell) for cell in numbers) > _SAMPLE_ROWS / 2
        return not is_values and are_dates(self.cells, 2 if self._at else 1)

    @property
    def may_hold_values(self) -> bool:
        is_day = any(is_called(text, words.DAY) for text in self.above)
        return not is_day and (self.has_numbers or not any(map(is_words, self.body)))

    @property
    def is_varied(self) -> bool:
        return 2 * len(set(self.body)) > len(self.body)

    @property
    def is_all_numbers(self) -> bool:
        return 2 * sum(map(is_number, self.body)) > len(self.body)


def _follow_their_values(columns: list[_Column], dating: list[int]) -> bool:
    is_mirrored = any(each.has_numbers for each in columns[: dating[0]]) and not any(
        each.has_numbers for each in columns[dating[-1] + 1 :]
    )
    return is_mirrored and all(_are_twins(columns, dating[0], at) for at in dating[1:])


def _labels_other_rows(columns: list[_Column], at: int) -> bool:
    """Fiscal years or half-years; or, beyond an empty column, the items of another table."""
    if at + 1 == len(columns) or columns[at + 1].dates_rows:
        return False
    texts = [cell_text(cell).lower() for cell in columns[at].body]
    spans = sum(bool(words.FISCAL_YEAR.search(x) or words.HALF_YEAR.search(x)) for x in texts)
    if len(texts) < 2 or 2 * sum(map(is_words, texts)) <= len(texts):
        return False
    is_remark = any(words.REMARK.search(text.lower()) for text in columns[at].above)
    is_apart = columns[at - 1].is_empty and len(set(texts)) == len(texts) and not is_remark
    return is_apart or 2 * spans > len(texts)


def _starts_a_block(name: str, columns: list[_Column], first: int, at: int) -> bool:
    """Not if it is another date of the same record, repeats the row's date, or may be values."""
    one, other, after = columns[first], columns[at], columns[at + 1]
    is_apart, is_twin = columns[at - 1].is_empty, _are_twins(columns, first, at)
    if not is_twin and words.DATE_OF_RECORD.search(folded(other.heading)):
        return False
    has_parts = sum(map(is_named_part, after.cells)) > 1 or after.is_named
    if not (is_apart or is_twin or has_parts or other.is_varied):
        return False
    if _are_the_same_dates(one.cells, other.cells):
        # Then it matters only for the names, as where each series has its own above its dates.
        return other.is_all_numbers or (is_twin and one.above != other.above) or has_parts
    if is_apart or is_twin or has_parts or not other.above or one.span != other.span:
        return True
    if other.is_named or (other.is_all_numbers and words.OF_TIME.search(other.heading.lower())):
        return True
    if other.is_all_numbers:  # values can count 2001, 2002 ... too
        return False
    # Where no heading speaks of time, each names the series on its right.
    is_of_time = any(words.OF_TIME.search(each.heading.lower()) for each in (one, other))
    if one.frequency != other.frequency or not is_of_time:
        return True
    raise SourceError(
        f"{name}: the values after column {at + 1} may belong to its dates, "
        f"{quoted(other.heading)}, or to those in column {first + 1}. Put an empty column before "
        "it if it starts a table of its own; otherwise delete it."
    )


def _are_twins(columns: list[_Column], first: int, at: int) -> bool:
    """Headed alike, but for a number or their series' names, as `GDP date` and `CPI date` are."""

    def own_words(column: int) -> set[str]:
        mine, *next_to = (each.heading.lower() for each in columns[column : column + 2])
        return set(_WORD.findall(mine)) - set(_WORD.findall("".join(next_to)))

    return bool(own_words(first)) and own_words(first) == own_words(at)


def _are_the_same_dates(one: Sequence[object], other: Sequence[object]) -> bool:
    def said(cell: object) -> object:
        return dates.readings(cell_text(cell)) or dates.year_of(cell) or (is_number(cell) and cell)

    return all(a == b or said(a) == said(b) for a, b in zip(one, other, strict=True))
