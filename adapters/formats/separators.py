"""Lines of text to cells: which character parts them, and what quotes hold together."""

import csv
import re
from collections.abc import Iterator, Sequence

from adapters.formats.long_lines import LongLine, bare_tail
from nowcasting.data.cells.dates import is_date
from nowcasting.data.cells.numbers import is_number

_SEPARATORS = "\t;|,"  # the comma last, as it also stands inside numbers
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 60


class UnclosedQuote(ValueError):
    """Its argument is the line on which the text ends."""


def likeliest_separator(text: str) -> str:
    """That which cuts out the most whole dates and numbers."""
    lines = [line[:2_000] for line in text[:400_000].splitlines()[:_SAMPLE_LINES]]
    filled = sum(bool(line.strip()) for line in lines)
    used = {mark: count for mark in _SEPARATORS if (count := sum(mark in line for line in lines))}
    if len(used) == 1 and min(used.values()) == filled and not any(" " in x for x in lines[1:]):
        return next(iter(used))

    def merit(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in lines]
        split = [row[:_SAMPLE_CELLS] for row in rows if len(row) > 1]
        cells = (cell.strip(' "') for row in split for cell in row)
        return sum(is_number(cell) or is_date(cell) for cell in cells), len(split)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if merits[best][1] * 2 < filled:
        return " " if merit(" ")[0] > 2 * merits[best][0] else best if merits[best][1] else ","
    return best


def records_of(text: str, separator: str, padded: bool) -> Iterator[tuple[int, Sequence[str]]]:
    """Each with its last line. `padded` allows spaces before an opening quote."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n")
    if not lines[-1]:
        lines.pop()
    at = 0
    while at < len(lines):
        if (tail := bare_tail(lines[at], separator)) is None:
            cells, at = _record(lines, at, separator, padded)
            yield at, cells
        else:
            head, _ = _record([lines[at][: -len(tail) - 1]], 0, separator, padded)
            yield (at := at + 1), LongLine(head, tail, separator)


def _record(lines: list[str], at: int, separator: str, padded: bool) -> tuple[list[str], int]:
    if '"' not in lines[at] and not (padded and " " in lines[at]):
        return lines[at].split(separator), at + 1
    rest = (f"{lines[n]}\n" for n in range(at, len(lines)))
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=padded, strict=True)
    try:
        return next(reader), at + reader.line_num
    except csv.Error as error:
        if "expected after" not in str(error):
            raise UnclosedQuote(at + reader.line_num) from error
    # Footnotes quote words without doubling the marks. These stay, so no number is made of them.
    mark = re.escape(separator)
    cells = re.findall(rf'(?:^|{mark})(?:"(.*?)"(?={mark}|$)|([^{mark}]*))', lines[at])
    return [inside or bare for inside, bare in cells], at + 1
