"""Finds the blocks of a sheet, and the layout of each."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

from adapters.errors import SourceError
from adapters.formats.spreadsheet.block import MONTHS_ACROSS, Layout, NoTable
from adapters.formats.spreadsheet.body import why_no_period
from adapters.formats.spreadsheet.finder import Finder
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.sides import side_by_side
from adapters.formats.spreadsheet.splitting import Sheet
from adapters.formats.spreadsheet.stacking import stacked
from adapters.formats.spreadsheet.turning import turned_back, turned_rows
from adapters.formats.spreadsheet.widths import check_in_step, check_one_width, check_row_ends
from adapters.formats.tables import Row
from nowcasting.data.cells import cell_text
from nowcasting.data.cells.dates import is_date
from nowcasting.data.cells.numbers import is_number

__all__ = ["Layout", "NoTable", "Tier", "find_layout", "tiers_of"]

# One of the tables that stand one under another: its first line, and its blocks or its fault.
Tier = tuple[int, list[Layout] | SourceError]


def tiers_of(sheet: Sheet, options: ReadOptions) -> list[Tier]:
    """At least one. Only that which `table` names, if it names one."""
    width = max(len(row.cells) for row in sheet.rows)
    rows = [
        row if len(row.cells) == width else Row(row.line, [*row.cells, *[""] * width][:width])
        for row in sheet.rows
    ]
    tiers = list(_tiers(sheet, rows, options, 0))
    tiers = list(dropwhile(lambda tier: isinstance(tier[1], NoTable), tiers)) or tiers[:1]
    if options.table is None:
        return tiers
    if options.table > len(tiers) and not isinstance(tiers[-1][1], SourceError):
        raise SourceError(f"{sheet.name} has no table {options.table}, only {len(tiers)}.")
    return tiers[: options.table][-1:]


def find_layout(sheet: Sheet, options: ReadOptions) -> Layout:
    """That of the first block alone."""
    (_, blocks), *others = tiers_of(sheet, options)
    if isinstance(blocks, SourceError):
        raise blocks
    return replace(blocks[0], next_table=others[0][0]) if others else blocks[0]


def _tiers(sheet: Sheet, rows: list[Row], options: ReadOptions, left: int) -> Iterator[Tier]:
    for band in stacked(rows):
        while band:
            try:
                blocks = _blocks(sheet, band, options, left)
            except SourceError as error:
                yield band[0].line, error
                break
            yield band[0].line, blocks
            start = blocks[0].next_table if len(blocks) == 1 and not blocks[0].turned else None
            band = [row for row in band if start and row.line >= start]


def _blocks(sheet: Sheet, rows: list[Row], options: ReadOptions, left: int) -> list[Layout]:
    sides = side_by_side(sheet.name, rows)
    beside = replace(sheet, separator=None)  # widths are checked once, for whole lines
    blocks: list[Layout] = []
    undated: list[int] = []
    stop = len(rows[0].cells)
    for start, is_dated in reversed(sides):
        if (start, stop) == (0, len(rows[0].cells)):
            break
        cut = (Row(line, cells[start:stop]) for line, cells in rows)
        piece = [row for row in cut if any(cell != "" for cell in row.cells)]
        if is_dated:
            found = [each for _, each in _tiers(beside, piece, options, left + start)]
            if start and all(isinstance(each, NoTable) for each in found):
                continue  # those were no dates, so its columns belong to the block on its left
            blocks[:0] = [block for each in found for block in _read(each)]
        else:
            undated.insert(0, left + start + 1)
        stop = start
    if blocks and not any(block.turned for block in blocks):
        if sheet.separator:
            check_one_width(sheet, blocks)
        return [replace(blocks[0], undated=undated), *blocks[1:]]
    return [replace(_layout(sheet, rows, options), left=left)]


def _read(tier: list[Layout] | SourceError) -> list[Layout]:
    if isinstance(tier, SourceError):
        raise tier
    return [replace(block, next_table=None) for block in tier]


def _layout(sheet: Sheet, rows: list[Row], options: ReadOptions) -> Layout:
    finder = Finder(sheet.name, rows, options)
    layout = finder.split_dates() or finder.dates_down(named=True) or finder.months_across()
    if not layout:
        layout = finder.dates_down(named=False) or finder.months_under_years()
        layout = layout or finder.years_beside_parts()
        # Annual records may all bear the date of one update.
        if not layout or 2 * len(set(layout.periods)) <= len(layout.periods):
            years = finder.years_down(named=True)
            if not layout or (years and len(set(years.periods)) > len(set(layout.periods))):
                layout = years
    if not layout:
        turned = Finder(
            f"{sheet.name} (its columns counted as lines)", turned_rows(rows), options, True
        )
        if across := turned.months_across() or turned.dates_down(named=False):
            return turned_back(sheet, rows, across)
        try:
            layout, is_across = _by_parts_or_years(finder, turned)
        except SourceError as error:  # a sheet of text has years here and there too
            raise NoTable(str(error)) from None
        if layout and is_across:
            return turned_back(sheet, rows, layout)
    if not layout:
        raise NoTable(f"{sheet.name}{_why_no_table(rows)}")
    if sheet.separator and layout.description == MONTHS_ACROSS:
        lines = list(dict.fromkeys(row.line for row in (*layout.header, *layout.rows)))
        latest = max(zip(layout.periods, layout.rows, strict=True), key=lambda each: each[0][:4])
        check_in_step(sheet, lines, latest[1].line)
    elif sheet.separator:
        check_row_ends(sheet, layout)
    return layout


def _by_parts_or_years(straight: Finder, turned: Finder) -> tuple[Layout | None, bool]:
    """Also whether it runs across. Years in a later column may only describe their rows."""
    if layout := turned.split_dates() or turned.years_beside_parts():
        return layout, True
    if layout := straight.years_down(named=False, columns=1):
        return layout, False
    if layout := turned.years_down(named=False):
        return layout, True
    return straight.years_down(named=False), False


def _why_no_table(rows: list[Row]) -> str:
    if len(rows) < 2:
        return " has no rows of data."
    if len(rows[0].cells) < 2:
        return " needs a column of periods and a column of values. Check separator."
    undated = (row for row in rows[1:] if not is_date(row.cells[0]))
    line, cells = next((row for row in undated if any(map(is_number, row.cells))), rows[1])
    return f", line {line}: {why_no_period(cell_text(cells[0]))}"
