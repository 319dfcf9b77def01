"""What the readers of other forecasters' workbooks share."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from adapters.errors import reading
from adapters.formats.tables import Row
from nowcasting.data.cells import cell_text, parse_period
from nowcasting.data.periods import Frequency


class PeerForecast(NamedTuple):
    place: str  # where an error should point
    origin: pd.Period
    horizon: int
    value: float
    issued: pd.Period | None = None  # the day, month or quarter by whose end it was out


class PeerRecord(NamedTuple):
    variable: str
    frequency: Frequency
    forecasts: Sequence[PeerForecast]
    notes: Sequence[str]  # for whoever imports it


def header_of(rows: Sequence[Row]) -> list[str]:
    return [cell_text(cell).upper() for cell in rows[0].cells] if rows else []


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
