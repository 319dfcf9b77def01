"""What the readers of other forecasters' workbooks share."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd

from adapters.errors import reading
from adapters.formats.tables import Row
from nowcasting.data.cells import cell_text, parse_period
from nowcasting.data.periods import Frequency

_MOST_TITLES = 30


class PeerForecast(NamedTuple):
    place: str  # where an error should point
    origin: pd.Period
    horizon: int
    value: float
    issued: pd.Period | None = None  # the day, month or quarter by whose end it was out
    reconstructed: bool = False  # worked out later, so stored under a name of its own


class PeerRecord(NamedTuple):
    variable: str
    frequency: Frequency
    forecasts: Sequence[PeerForecast]
    notes: Sequence[str]  # for whoever imports it
    kind: str | None = None  # of monitor, if not named as the variable is


def header_of(rows: Sequence[Row]) -> list[str]:
    return [cell_text(cell).upper() for cell in rows[0].cells] if rows else []


def headed_by(rows: Sequence[Row], headings: Collection[str]) -> Sequence[Row]:
    """From the header that has them all, which may stand under titles; or no rows."""
    for at in range(min(len(rows), _MOST_TITLES)):
        if set(headings) <= set(header_of([rows[at]])):
            return rows[at:]
    return []


def place_of(name: str, title: str, line: int) -> str:
    """A text file is one sheet without a title, and its rows count from under the header."""
    return f"{name}, sheet {title}, line {line}" if title else f"{name}, row {line}"


def months_of(rows: Sequence[Row], name: str) -> list[pd.Period]:
    """From the first column. They must run on, or a value would land on the wrong month."""
    months: list[pd.Period] = []
    for line, cells in rows:
        with reading(f"{name}, line {line}"):
            month = pd.Period(parse_period(cells[0]).first_day, "M")
            if months and month != months[-1] + 1:
                raise ValueError(f"{month} does not follow {months[-1]}. Fetch the file again.")
        months.append(month)
    return months
