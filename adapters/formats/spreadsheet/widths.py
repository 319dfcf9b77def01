"""In text, a row of the wrong width has lost or split a cell, and the others have moved."""

import re
from collections.abc import Mapping, Sequence
from itertools import count as count_from
from itertools import takewhile
from typing import NoReturn

from adapters.errors import SourceError
from adapters.formats.spreadsheet.block import Layout
from adapters.formats.spreadsheet.splitting import Sheet
from nowcasting.data.cells.numbers import is_number


def check_row_ends(sheet: Sheet, layout: Layout) -> None:
    """Under dates that run down: a row wider than the header, or a narrow last one."""
    written = dict(sheet.rows)
    first = written[layout.rows[0].line]
    width = max((len(written[row.line]) for row in layout.header), default=len(first))
    for line, _ in layout.rows:
        if len(written[line]) > width and any(map(is_number, written[line][width:])):
            _refuse(sheet, line, width, len(written[line]))
    if sheet.open_line is not None and len(last := written[sheet.open_line]) < width:
        is_data = sheet.open_line == layout.rows[-1].line
        others_are_whole = all(len(written[row.line]) >= width for row in layout.rows[:-1])
        if others_are_whole if is_data else re.fullmatch(r"\d[\d/.QM-]*", str(last[0])):
            _refuse(sheet, sheet.open_line, width, len(last))


def check_in_step(sheet: Sheet, lines: Sequence[int], may_end_early: int | None = None) -> None:
    """Where a cell's place gives its date. The first line is the heading that holds the dates.

    A writer that drops empty cells at the end leaves no row ending in one, and several short rows.
    """
    written = dict(sheet.rows)
    heading, *rows = (written[line] for line in lines)
    width = len(heading)
    odd = [(line, len(row)) for line, row in zip(lines[1:], rows, strict=True) if len(row) != width]
    if len(odd) == len(rows) and len({count for _, count in odd}) == 1:
        # The heading alone has a last separator, or lacks one.
        longer, end = (heading, odd[0][1]) if width > odd[0][1] else (rows[0], width)
        if all(cell == "" for cell in longer[end:]):
            return
    is_padded = any(row[-1] == "" and len(row) == width for row in (heading, *rows))
    whole = set(lines[1:]) - {line for line, _ in odd}
    for line, count in odd:
        is_lone = len(odd) == 1 and line != may_end_early
        is_adrift = line != may_end_early and whole.isdisjoint(_paragraph(written, line))
        if count > width or is_padded or is_lone or is_adrift:
            _refuse(sheet, line, width, count)


def _paragraph(written: Mapping[int, Sequence[object]], line: int) -> list[int]:
    """The lines that no empty line or title parts from this one."""
    runs = (count_from(line, way) for way in (1, -1))
    return [n for run in runs for n in takewhile(lambda n: len(written.get(n, ())) > 1, run)]


def check_one_width(sheet: Sheet, blocks: Sequence[Layout]) -> None:
    """Of blocks side by side, whose rows are narrower where those on the right have ended."""
    check_row_ends(sheet, max(blocks, key=lambda block: block.left))
    lines = {row.line for block in blocks for row in block.rows}
    rows = [row for row in sheet.rows if row.line in lines]
    for above, (line, cells), below in zip(rows, rows[1:], rows[2:], strict=False):
        if len(above.cells) == len(below.cells) != len(cells):
            _refuse(sheet, line, len(above.cells), len(cells))


def _refuse(sheet: Sheet, line: int, width: int, count: int) -> NoReturn:
    cause = "Look for a stray or decimal comma."
    if count < width:
        is_cut = line == sheet.open_line
        cause = "The file may be cut short." if is_cut else "Add its lost or empty cells."
    raise SourceError(
        f"{sheet.name}, line {line}: the header has {width} cells and this row has {count}. {cause}"
    )
