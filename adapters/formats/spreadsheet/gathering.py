"""The series of all of a sheet's blocks, each under a name of its own."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from adapters.errors import SourceError
from adapters.formats.spreadsheet import words
from adapters.formats.spreadsheet.block import Layout, NoTable
from adapters.formats.spreadsheet.headings import unheaded
from adapters.formats.spreadsheet.layouts import Tier
from adapters.formats.spreadsheet.looks import precision_of, titles_of
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.series import Series, series_of
from adapters.formats.spreadsheet.splitting import Sheet
from adapters.formats.tables import check_no_values_in
from adapters.formats.text import listed
from nowcasting.data.cells import cell_text
from nowcasting.data.cells.numbers import is_number
from nowcasting.data.periods import FREQUENCIES

NAMES_NOTED = 6


class Gathered:
    """A later table that cannot be read, or only says again what is there, is noted and left."""

    def __init__(self, sheet: Sheet, tiers: list[Tier], options: ReadOptions) -> None:
        self._sheet, self._options = sheet, options
        self._named: dict[str, Series] = {}
        self._titles: dict[str, str] = {}  # of the table that each series is from
        self._read: list[list[Series]] = []
        self._left_out: list[str] = []
        self.notes = list(sheet.notes)
        self.unread: int | None = None
        self.tables = len(tiers)
        for number, (line, blocks) in enumerate(tiers, options.table or 1):
            try:
                series = self._side_by_side(blocks)
            except SourceError as error:
                if line == tiers[0][0]:
                    raise
                self._leave(number, line, f", as {error}")
                continue
            if self._read and all(map(self._is_said_again, _numeric(series))):
                self._leave(number, line, "")
            else:
                self._add(series, number, self._title(line))
        self.notes = [*dict.fromkeys(self.notes), *self._left_out]

    @property
    def series(self) -> list[Series]:
        return list(self._named.values())

    @property
    def lone(self) -> Series | None:
        """The finest table's only series, if the others are slower or on its dates."""
        tables = list(filter(None, map(_numeric, self._read))) if len(self._read) > 1 else []
        if len(tables) < 2:
            return None
        first, *others = main = max(tables, key=lambda table: max(map(_pace, table)))
        rest = (each for table in tables if table is not main for each in table)
        go_with_it = all(_pace(each) < _pace(first) or _overlap(each, first) for each in rest)
        return self._named.get(first.name) if go_with_it and not others else None

    def _side_by_side(self, blocks: list[Layout] | SourceError) -> list[Series]:
        if isinstance(blocks, SourceError):
            raise blocks
        sheet, found = self._sheet, []
        notes = [f"{len(blocks)} blocks, each with its own dates"] if len(blocks) > 1 else []
        for block in blocks:
            notes.append(block.description)
            if block.skipped:
                lines = listed(map(str, block.skipped), NAMES_NOTED)
                kind = "column" if block.turned else "line"
                self._left_out.append(f"left out as totals or remarks: {kind} {lines}")
            for column in block.undated:
                self._left_out.append(
                    f"left out as having no periods: a table from column {column}"
                )
            check_no_values_in(sheet.name, unheaded(block), block.rows, is_number, block.left)
            found += series_of(sheet, block, self._options, notes)
        if not found:
            raise NoTable(f"{sheet.name} has periods but no column of numbers.")
        self.notes += notes
        return _told_apart(found) if len(blocks) > 1 else found

    def _leave(self, number: int, line: int, reason: str) -> None:
        self.unread = self.unread or line
        self._left_out.append(
            f"left out: another table from line {line} (table = {number}){reason}"
        )

    def _is_said_again(self, series: Series) -> bool:
        return series.name in self._named and _overlap(series, self._named[series.name])

    def _title(self, line: int) -> str:
        rows = (row.cells for row in self._sheet.rows if row.line >= line)
        return "".join(titles_of(rows)[-1:])

    def _add(self, table: list[Series], number: int, title: str) -> None:
        self._read.append(table)
        for series in table:
            if (earlier := self._named.get(series.name)) is None:
                name = series.name
            elif self._carries_on(series, earlier, title):
                self._named[series.name] = replace(earlier, more=(*earlier.more, series))
                continue
            elif not title or (name := f"{title}/{series.name}") in self._named:
                name = f"{series.name} (table {number})"
            aliases = [*series.aliases, *([title, f"{title}/{series.name}"] if title else ())]
            self._named[name] = _renamed(
                replace(series, aliases=aliases) if self.tables > 1 else series, name
            )
            self._titles[name] = title

    def _carries_on(self, series: Series, earlier: Series, title: str) -> bool:
        """At another frequency, or in a further band of a table too wide for its page."""
        if title not in ("", self._titles[earlier.name]) and not words.A_FREQUENCY.search(
            title.lower()
        ):
            return False
        is_band = series.context.layout.turned and earlier.context.layout.turned
        is_other = set(series.frequencies).isdisjoint(earlier.frequencies)
        return is_other or (is_band and not _overlap(series, earlier))


def _numeric(table: list[Series]) -> list[Series]:
    return [each for each in table if not each.is_text and each.streams]


def _pace(series: Series) -> int:
    return FREQUENCIES[series.frequencies[0]].per_year


def _overlap(one: Series, other: Series) -> bool:
    return any(
        mine.frequency == theirs.frequency and np.isin(mine.ordinals, theirs.ordinals).any()
        for _, mine in one.streams
        for _, theirs in other.streams
    )


def _renamed(series: Series, name: str) -> Series:
    if name == series.name:
        return series
    return replace(series, name=name, aliases=[*series.aliases, series.name])


def _told_apart(series: list[Series]) -> list[Series]:
    """Columns of one name in blocks side by side take their block's title."""
    alike = defaultdict(list)
    for each in series:
        alike[each.name].append(each)
    found = []
    for each in series:
        rivals = alike[each.name]
        titles = _titles([rival.context.layout for rival in rivals]) if len(rivals) > 1 else None
        frequencies = [frequency for rival in rivals for frequency in rival.frequencies]
        if titles:
            title = titles[[rival is each for rival in rivals].index(True)]
            is_alone = sum(other.context is each.context for other in _numeric(series)) == 1
            name = title if is_alone and not each.is_text else f"{title}/{each.name}"
            above = [cell_text(row.cells[0]) for row in each.context.layout.header]
            found.append(_renamed(replace(each, aliases=[*each.aliases, *above]), name))
        elif len(set(frequencies)) < len(frequencies):
            column = each.context.layout.left + each.column + 1
            found.append(_renamed(each, f"{each.name} (column {column})"))
        elif each is rivals[0]:
            found.append(replace(each, more=tuple(rivals[1:])))
    return found


def _titles(blocks: list[Layout]) -> list[str] | None:
    """The shortest from a row of their headers in which they all differ, such as their codes."""
    found = []
    for depth in range(1, min(len(block.header) for block in blocks) + 1):
        rows = (block.header[-depth].cells for block in blocks)
        texts = [[cell_text(cell) for cell in cells if cell != ""] for cells in rows]
        for place in (0, -1):
            titles = [each[place] for each in texts if not words.names_dates(each[place])]
            is_named = any(len(each) > 1 and not precision_of(each) for each in titles)
            if len(set(titles)) == len(blocks) and is_named:
                found.append(titles)
    return min(found, key=lambda titles: len("".join(titles)), default=None)
