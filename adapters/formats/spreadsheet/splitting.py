"""A file to sheets of rows, whether it is a workbook or separated text."""

import csv
import re
from dataclasses import dataclass, field
from datetime import date, datetime, time

from adapters import limits
from adapters.errors import SourceError
from adapters.formats.archives import is_zip
from adapters.formats.sheets import is_workbook, read_sheets
from adapters.formats.spreadsheet.decoding import decode_text
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.tables import Row, split_rows
from adapters.formats.text import folded, listed
from adapters.release import Reply
from nowcasting.data.cells.dates import is_date
from nowcasting.data.cells.numbers import is_number

_SEPARATORS = "\t;|,"  # the comma last, as it also stands inside numbers
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;|\t\r\n]|\Z)')
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))
_SAMPLE_LINES = 200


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
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(text):
        text = text[declared.end() :]
        separator = separator or declared[1].replace('"', ",").replace("\r", ",")
    separator = separator or _likeliest_separator(text)
    if separator == " ":
        text = re.sub(r"(?m)^ +", "", text)
    text = _SPACE_AFTER_QUOTE.sub('"', text)
    rows = _tidy(split_rows(text, reply.name, separator, padded=True))
    if not rows:
        raise SourceError(f"{reply.name} has no rows of data.")
    if len(rows) * max(len(row.cells) for row in rows) > limits.SHEET_CELLS:
        raise SourceError(f"{reply.name} has over the limit of {limits.SHEET_CELLS:,} cells.")
    open_line = None if text.rstrip(" ").endswith(("\n", "\r")) else rows[-1].line
    notes = [f"{encoding} text, separated by {separator!r}"]
    return Sheet(reply.name, "", rows, separator, open_line, notes)


def _likeliest_separator(text: str) -> str:
    """That which cuts out the most whole dates and numbers."""
    lines = [line[:2_000] for line in text[:400_000].splitlines()[:_SAMPLE_LINES]]

    def merit(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in lines]
        split = [[cell.strip(' "') for cell in row] for row in rows if len(row) > 1]
        return sum(is_date(cell) or is_number(cell) for row in split for cell in row), len(split)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if merits[best][1] * 2 < len([line for line in lines if line.strip()]):
        return " " if merit(" ")[0] > 2 * merits[best][0] else best if merits[best][1] else ","
    return best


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
