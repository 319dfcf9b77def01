"""Outside forecasts as text, in the columns of the public forecast row.

A reader for a publisher's own workbook is one more function in `PUBLISHERS`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from adapters.formats.sheets import is_workbook, read_sheets
from adapters.formats.spreadsheet.reader import read_records
from adapters.formats.tables import Row
from adapters.peers.chauvet_piger import read_chauvet_piger
from adapters.peers.nyfed import read_nyfed
from adapters.peers.peer_forecasts import PeerRecord
from adapters.peers.spf import read_spf
from adapters.release import Reply
from nowcasting.errors import InputError
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from storage.forecasts import COLUMNS

# By the name that the forecasts are stored under. Each gives None for another's workbook.
PUBLISHERS: dict[str, Callable[[Mapping[str, Sequence[Row]], str], PeerRecord | None]] = {
    "chauvet-piger": read_chauvet_piger,
    "nyfed": read_nyfed,
    "spf": read_spf,
}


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


def read_outside(reply: Reply, monitor: Monitor) -> tuple[list[OutsideRow], list[str]]:
    """The rows, and notes on them. A publisher's workbook is told by its content."""
    sheets = read_sheets(reply.body, reply.name) if is_workbook(reply.body) else {}
    for model, read in PUBLISHERS.items():
        if (record := read(sheets, reply.name)) is None:
            continue
        if (record.variable, record.frequency) != (monitor.kind, monitor.frequency):
            raise InputError(
                f"{reply.name} holds {record.frequency} {record.variable} forecasts ({model}), "
                f"but '{monitor.name}' is a {monitor.frequency} {monitor.kind} monitor; name one "
                f'with kind = "{record.variable}" and frequency = "{record.frequency}"'
            )
        return list(_publisher_rows(model, record)), list(record.notes)
    return list(read_forecast_rows(reply)), []


def _publisher_rows(model: str, record: PeerRecord) -> Iterator[OutsideRow]:
    for each in record.forecasts:
        cells = {
            "model": model,
            "variable": record.variable,
            "statistic": "probability" if record.variable == "recession" else "mean",
            "origin": each.origin,
            "horizon": each.horizon,
            "value": each.value,
            "issued_at": each.issued,
        }
        yield OutsideRow(each.place, {k: str(v) for k, v in cells.items() if v is not None})
