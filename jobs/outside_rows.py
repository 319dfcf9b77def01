"""Outside forecasts as text, in the columns of the public forecast row.

A reader for a publisher's own workbook is one more function in `READERS`.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from adapters.client import Reply
from adapters.spreadsheet.reader import read_records
from jobs.naming import look_up
from storage.forecasts import COLUMNS


class OutsideRow(NamedTuple):
    place: str  # where an error should point
    cells: Mapping[str, str]  # by column; empty ones are left out


def read_forecast_rows(reply: Reply) -> Iterator[OutsideRow]:
    """An unknown column is refused: a misspelt one would be inferred in silence."""
    columns = dict.fromkeys(COLUMNS)
    for number, record in enumerate(read_records(reply), start=1):
        cells = {name.strip().lower(): text.strip() for name, text in record.items()}
        for name in cells:
            look_up(name, columns, "column", reply.name)
        if filled := {name: text for name, text in cells.items() if text}:
            yield OutsideRow(f"{reply.name}, row {number}", filled)


READERS: dict[str, Callable[[Reply], Iterator[OutsideRow]]] = {"rows": read_forecast_rows}
