"""A file to sheets of rows, whether it is a workbook or separated text."""

from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

from adapters import limits
from adapters.errors import SourceError
from adapters.formats.archives import is_zip
from adapters.formats.long_lines import LongLine
from adapters.formats.sheets import is_workbook, read_sheets
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.tables import Row, separated_rows
from adapters.formats.text import decode_text, folded, listed
from adapters.release import Reply

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


@dataclass(frozen=True)
class Sheet:
    name: str  # for messages
    title: str  # empty for text
    rows: list[Row]  # cells are trimmed text, or a workbook's floats
    separator: str | None = None
    open_line: int | None = None  # a last line with no line ending, which may be cut
    notes: list[str] = field(default_factory=list)


def sheets_of(reply: Reply, options: ReadOptions) -> list[Sheet]:
    """At least one. Only that which `sheet` names, if it names one."""
    if not (is_workbook(reply.body) or is_zip(reply.body)):
        return [_text_sheet(reply, options)]
    found = {title: rows for title, rows in read_sheets(reply.body, reply.name).items() if rows}
    if not found:
        raise SourceError(f"{reply.name} is empty.")
    titles = [t for t in found if options.sheet is None or folded(t) == folded(options.sheet)]
    if not titles:
        raise SourceError(
            f"{reply.name} has no sheet {options.sheet!r}. Set sheet to one of: {listed(found)}."
        )
    return [
        Sheet(f"{reply.name}, sheet {t}", t, _tidy(found[t]), notes=[f"sheet {t}"]) for t in titles
    ]


def _text_sheet(reply: Reply, options: ReadOptions) -> Sheet:
    text, encoding = decode_text(reply.body, reply.name, options.encoding)
    rows, separator = separated_rows(text, reply.name, options.separator)
    rows = [Row(line, _tidy_texts(cells)) for line, cells in rows]
    if not rows:
        raise SourceError(f"{reply.name} has no rows of data.")
    if len(rows) * max(len(row.cells) for row in rows) > limits.SHEET_CELLS:
        raise SourceError(f"{reply.name} has over the limit of {limits.SHEET_CELLS:,} cells.")
    open_line = None if text[-4096:].rstrip(" ").endswith(("\n", "\r")) else rows[-1].line
    notes = [f"{encoding} text, separated by {separator!r}"]
    return Sheet(reply.name, "", rows, separator, open_line, notes)


def _tidy_texts(cells: Any) -> Any:
    if isinstance(cells, LongLine):
        cells.head = _tidy_texts(cells.head)
        return cells
    joined = "".join(cells)
    if not joined.isascii() or "'" in joined or "=" in joined:
        return [_tidy_cell(cell) for cell in cells]
    return (
        list(map(str.strip, cells)) if " " in joined or "\t" in joined or "\n" in joined else cells
    )


def _tidy(rows: list[Row]) -> list[Row]:
    return [Row(line, [_tidy_cell(cell) for cell in cells]) for line, cells in rows]


def _tidy_cell(cell: object) -> str | float:
    if isinstance(cell, str):
        text = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
        # ="2024-01" and '2024-01 are how people stop Excel from converting a cell.
        return text[2:-1] if text.startswith('="') and text.endswith('"') else text.lstrip("'")
    if isinstance(cell, date):
        is_midnight = isinstance(cell, datetime) and cell.time() == time.min
        return cell.isoformat()[: 10 if is_midnight else None]
    return float(cell) if type(cell) in (int, float) else str(cell)  # type: ignore[arg-type]
