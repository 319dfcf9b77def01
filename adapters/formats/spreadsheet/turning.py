"""Dates that run across: the block is turned, so that they run down."""

from dataclasses import replace

from adapters.errors import SourceError
from adapters.formats.spreadsheet.block import MONTHS_ACROSS, Layout
from adapters.formats.spreadsheet.looks import are_dates
from adapters.formats.spreadsheet.splitting import Sheet
from adapters.formats.spreadsheet.widths import check_in_step
from adapters.formats.tables import Row
from nowcasting.data.cells.numbers import is_missing, is_number


def turned_rows(rows: list[Row]) -> list[Row]:
    columns = zip(*(row.cells for row in rows), strict=True)
    return [Row(at, cells) for at, cells in enumerate(columns, 1) if any(c != "" for c in cells)]


def turned_back(sheet: Sheet, rows: list[Row], layout: Layout) -> Layout:
    """Without the lines that are section titles, footnotes or the dates once more."""
    layout = replace(layout, turned=True)
    described = f"{layout.description}, with rows and columns swapped"
    if layout.description == MONTHS_ACROSS:
        if sheet.separator:  # the last year may lack its later months
            lines = [line for line, cells in rows if any(map(is_number, cells[1:]))]
            check_in_step(sheet, lines, lines[-1])
        return replace(layout, description=described)
    cells = list(zip(*(row.cells for row in layout.rows), strict=True))
    dating = [at for at in range(len(rows)) if at not in layout.columns]
    heading = max(dating, key=lambda at: sum(cell != "" for cell in cells[at]))
    others = [at for at in layout.columns if all(cells[at] != cells[each] for each in dating)]
    valued = [at for at in others if any(map(_is_a_value, cells[at]))]
    for at in others:
        is_apart = abs(rows[at].line - rows[heading].line) > abs(at - heading)
        is_above = at < heading and 2 * sum(map(is_number, cells[at])) > len(cells[at])
        if is_apart and (is_above or (at < max(valued, default=0) and are_dates(cells[at], 3))):
            raise SourceError(
                f"{sheet.name}, line {rows[at].line}: this row does not seem to belong to the "
                f"dates on line {rows[heading].line}. Give each table its own row of dates."
            )
    if sheet.separator and (below := [at for at in valued if at > heading]):
        check_in_step(sheet, [rows[at].line for at in (heading, *below)])
    keys = [at for at in layout.columns if at < min(valued, default=0) and any(cells[at])]
    return replace(layout, description=described, columns=[*keys, *valued])


def _is_a_value(cell: object) -> bool:
    return is_number(cell) or (cell != "" and is_missing(cell))
