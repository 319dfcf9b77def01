"""One FRED-MD or FRED-QD file to a matrix."""

import io
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from adapters.errors import SourceError, reading
from adapters.formats.tables import read_csv
from nowcasting.data.cells import month_ordinal, parse_number, parse_period
from nowcasting.data.periods import Frequency
from nowcasting.naming import quoted

_DATE_HEADING = "sasdate"
# The rows above the data. One real QD file repeats its header among them.
_NOTE_ROWS = (_DATE_HEADING, "transform", "factors")
_PLAIN_BYTES = b"0123456789.,+-eE \n"


@dataclass(frozen=True, eq=False)
class Panel:
    names: list[str]
    frequency: Frequency
    periods: np.ndarray
    values: np.ndarray  # a row a period, a column a name
    last_month: int  # an ordinal; FRED-QD dates a quarter by its last month


class PanelReader:
    """Remembers its last file, as half of a vintage's lines are those of the one before."""

    def __init__(self) -> None:
        self._lines: list[bytes] = []
        self._values = np.empty((0, 0))

    def read(self, body: bytes, name: str) -> Panel:
        with suppress(ValueError):
            return self._read_plain(body)
        return read_cell_by_cell(body, name)

    def _read_plain(self, body: bytes) -> Panel:
        """The publisher's own spelling only. Anything else is a ValueError."""
        header, *rows = body.removeprefix(b"\xef\xbb\xbf").splitlines()
        first, *names = (cell.strip() for cell in header.decode().split(","))
        if first.lower() != _DATE_HEADING or b'"' in header or not names:
            raise ValueError
        months: list[int] = []
        lines = []
        for row in rows:
            label, _, line = row.partition(b",")
            if not label and not line.strip(b", "):
                continue
            if months or not _is_note(label.decode()):
                months.append(_month(label.decode()))
                lines.append(line)
        values = np.empty((len(lines), len(names)))
        is_new = np.ones(len(lines), bool)
        if self._values.shape[1] == len(names):
            same = [line == old for line, old in zip(lines, self._lines, strict=False)]
            values[: len(same)] = self._values[: len(same)]
            is_new[: len(same)] = np.logical_not(same)
        if is_new.any():
            values[is_new] = _numbers([lines[n] for n in np.flatnonzero(is_new)], len(names))
        if not np.isnan(values[:, [not name for name in names]]).all():
            raise ValueError
        if not lines or _first_break(months) is not None:
            raise ValueError
        self._lines, self._values = lines, values
        return _panel(names, months, values)


def read_cell_by_cell(body: bytes, name: str) -> Panel:
    """Slow, but reads a file that was saved again, and names the line of any fault."""
    table = read_csv(body, name)
    expected = f"{_DATE_HEADING} and series names. It is no FRED-MD or FRED-QD file as published."
    table.check_header(table.header[0].lower() == _DATE_HEADING, expected)
    months: list[int] = []
    lines, values = [], []
    for line, (label, *cells) in table.rows:
        if months or not _is_note(str(label)):
            with reading(f"{name}, line {line}"):
                months.append(_month(str(label)))
                values.append([parse_number(cell) for cell in cells])
            lines.append(line)
    if not months:
        raise SourceError(f"{name} has no rows of data.")
    if (row := _first_break(months)) is not None:
        raise SourceError(
            f"{name}, line {lines[row]}: the date is not the month or quarter after the row above. "
            "Use the file as published."
        )
    return _panel(table.header[1:], months, np.array(values))


def _numbers(lines: list[bytes], width: int) -> np.ndarray:
    text = b"\n".join(lines)
    if text.translate(None, _PLAIN_BYTES) or any(line.count(b",") != width - 1 for line in lines):
        raise ValueError
    # As one long column, which spares pandas the cost of building a Series for each.
    cells = io.BytesIO(b"cell\n" + text.replace(b",", b"\n") + b"\n")
    column = pd.read_csv(
        cells, dtype=float, skip_blank_lines=False, skipinitialspace=True, low_memory=False
    )
    values = column.to_numpy().reshape(len(lines), width)
    if np.isinf(values).any():
        raise ValueError
    return values


def _is_note(label: str) -> bool:
    return label.strip().lower().startswith(_NOTE_ROWS)


@lru_cache(maxsize=4096)
def _month(label: str) -> int:
    if (month := month_ordinal(label, "mdy")) is None or not _is_a_first(label):
        raise ValueError(f"{quoted(label)} is not the first of a month, written as 3/1/1959.")
    return month


def _is_a_first(label: str) -> bool:
    """A file saved with the day first would otherwise be read as twelve days of January."""
    return label.strip()[:4].isdecimal() or parse_period(label, "mdy").first_day.day == 1


def _step(months: list[int]) -> int:
    return 3 if len(months) > 1 and months[1] - months[0] == 3 else 1


def _first_break(months: list[int]) -> int | None:
    breaks = np.flatnonzero(np.diff(months) != _step(months))
    return int(breaks[0]) + 1 if len(breaks) else None


def _panel(names: list[str], months: list[int], values: np.ndarray) -> Panel:
    step = _step(months)
    periods = np.array(months, np.int64) // step
    return Panel(names, "monthly" if step == 1 else "quarterly", periods, values, months[-1])
