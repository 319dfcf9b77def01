"""Outside forecasts as text, in the columns of the public forecast row.

A reader for a publisher's own workbook is one more function in `PUBLISHERS`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from adapters.formats.sheets import is_workbook, read_sheets
from adapters.formats.spreadsheet.reader import read_records
from adapters.formats.tables import Row
from adapters.peers.chauvet_piger import read_chauvet_piger
from adapters.peers.gdpnow import read_gdpnow
from adapters.peers.nyfed import read_nyfed
from adapters.peers.peer_forecasts import PeerRecord
from adapters.peers.spf import read_spf
from adapters.peers.staff_nowcast import read_staff_nowcast
from adapters.release import Reply
from nowcasting.errors import InputError
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from storage.forecasts import COLUMNS

# By the name that the forecasts are stored under. Each gives None for another's workbook.
PUBLISHERS: dict[str, Callable[[Mapping[str, Sequence[Row]], str], PeerRecord | None]] = {
    "chauvet-piger": read_chauvet_piger,
    "gdpnow": read_gdpnow,
    "nyfed": read_nyfed,
    "nyfed-nowcast": read_staff_nowcast,
    "spf": read_spf,
}


class OutsideRow(NamedTuple):
    place: str  # where an error should point
    cells: Mapping[str, str]  # by column; empty ones are left out


def read_forecast_rows(reply: Reply) -> Iterator[OutsideRow]:
    """An unknown column is refused: a misspelt one would be inferred in silence."""
    return _forecast_rows(reply, read_records(reply))


def _forecast_rows(reply: Reply, records: Sequence[Mapping[str, str]]) -> Iterator[OutsideRow]:
    columns = dict.fromkeys(COLUMNS)
    for number, record in enumerate(records, start=1):
        cells = {name.strip().lower(): text.strip() for name, text in record.items()}
        if cells.keys() & {"released", "first_release_date"}:
            raise InputError(
                f"{reply.name} lists releases, not forecasts; give it to evaluate --first-prints"
            )
        if "forecast date" in cells:
            raise InputError(
                f"{reply.name}: after Forecast Date, GDPNow has Quarter being forecasted and GDP "
                "Nowcast, and the Staff Nowcast a column a quarter; restore those headings"
            )
        for name in cells:
            look_up(name, columns, "column", reply.name)
        if filled := {name: text for name, text in cells.items() if text}:
            yield OutsideRow(f"{reply.name}, row {number}", filled)


def read_outside(reply: Reply, monitor: Monitor) -> tuple[list[OutsideRow], list[str]]:
    """The rows, and notes on them. A publisher's workbook is told by its content."""
    records = [] if is_workbook(reply.body) else read_records(reply)
    sheets = {"": _as_rows(records)} if records else read_sheets(reply.body, reply.name)
    for model, read in PUBLISHERS.items():
        if (record := read(sheets, reply.name)) is None:
            continue
        kind = record.kind or record.variable
        if (kind, record.frequency) != (monitor.kind, monitor.frequency):
            raise InputError(
                f"{reply.name} holds {record.frequency} {kind} forecasts ({model}), "
                f"but '{monitor.name}' is a {monitor.frequency} {monitor.kind} monitor; name one "
                f'with kind = "{kind}" and frequency = "{record.frequency}"'
            )
        return list(_publisher_rows(model, record)), list(record.notes)
    return list(_forecast_rows(reply, records or read_records(reply))), []


def _as_rows(records: Sequence[Mapping[str, str]]) -> list[Row]:
    table = [list(records[0]), *(list(record.values()) for record in records)]
    return [Row(number, cells) for number, cells in enumerate(table)]


def _publisher_rows(model: str, record: PeerRecord) -> Iterator[OutsideRow]:
    for each in record.forecasts:
        cells = {
            "model": f"{model}-reconstruction" if each.reconstructed else model,
            "variable": record.variable,
            "statistic": "probability" if record.variable == "recession" else "mean",
            "origin": each.origin,
            "horizon": each.horizon,
            "value": each.value,
            "issued_at": each.issued,
        }
        yield OutsideRow(each.place, {k: str(v) for k, v in cells.items() if v is not None})
