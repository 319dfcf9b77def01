"""The numbers of a block. Plain ones are converted many at a time, which makes reading fast."""

import math
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic_core import from_json

from adapters.formats.long_lines import HEAD_CELLS, LongLine
from adapters.formats.spreadsheet.block import Layout

_ODD = math.inf
_PLAIN_BYTES = b"0123456789.eE+-,"
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_BLANKS = {"", ".", "..", "-", "NA", "NaN", "#N/A", "null"}
_DECLARED = re.compile(r"missing[^.]*?(-9[\d.]*9(?:(?:,| or| and) -9[\d.]*9)*)", re.IGNORECASE)


def plain_numbers(layout: Layout) -> np.ndarray:
    """By row and column, as read with a decimal point: NaN where blank, and infinite
    where the cell needs the full reading.
    """
    width = len(layout.rows[0].cells)
    span = slice(min(layout.columns), max(layout.columns) + 1)
    row_of = struct.Struct(f"{8 * span.start}x{span.stop - span.start}d{8 * (width - span.stop)}x")
    grid = np.empty((len(layout.rows), width))
    for at, (_, cells) in enumerate(layout.rows):
        try:
            row_of.pack_into(grid.data, at * row_of.size, *(_all_plain(cells, span) or ()))
        except struct.error:  # not all plain
            row_of.pack_into(grid.data, at * row_of.size, *map(_one, cells[span]))
    return grid


def declared_missing(layout: Layout) -> list[float]:
    """Codes such as -999, where a title says that they stand for no value."""
    said = " ".join(str(cell) for row in layout.header for cell in row.cells[:3])
    found = _DECLARED.search(said)
    return [float(code) for code in re.findall(r"-9+(?:\.9+)?", found[1])] if found else []


def _all_plain(cells: Sequence[Any], span: slice) -> list[float] | None:
    """As a JSON list: pydantic's parser rounds as `float` does, in a fraction of the time."""
    if isinstance(cells, LongLine) and span.start <= HEAD_CELLS and span.stop == len(cells):
        parts = [*cells.head[span.start :], cells.tail.replace(cells.separator, ",")]
    else:
        parts = list(cells[span])
    try:
        text = f",{','.join(parts)},".encode()
        letters = text.translate(None, _PLAIN_BYTES)
        if letters.translate(None, b"NAa"):
            return None
        return _listed(text, has_marks=bool(letters))
    except (TypeError, ValueError):  # a workbook's floats, or a form such as .5
        return None


def _listed(text: bytes, has_marks: bool) -> list[float]:
    for gap in (b",,", b",.,", b",NA,") if has_marks else (b",,", b",.,"):
        with suppress(ValueError):
            return from_json(b"[%s]" % text[1:-1])
        text = text.replace(gap, b",NaN,").replace(gap, b",NaN,")  # neighbours share a comma
    return from_json(b"[%s]" % text[1:-1])


def _one(cell: object) -> float:
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else _ODD
    if cell in _BLANKS:
        return math.nan
    return float(str(cell)) if _PLAIN.fullmatch(str(cell)) else _ODD
