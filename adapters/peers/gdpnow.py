"""The Atlanta Fed's GDPNow: its workbook's archives, or an extract. A row is an update."""

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from adapters.errors import reading
from adapters.formats.tables import Row, is_blank
from adapters.peers.nowcasts import Nowcast, as_forecasts, day_in, quarter_in
from adapters.peers.peer_forecasts import PeerRecord, headed_by, header_of, place_of
from nowcasting.data.cells import parse_number

_COLUMNS = ("FORECAST DATE", "QUARTER BEING FORECASTED", "GDP NOWCAST")
_FIRST_LIVE = pd.Period("2014Q2")
_RECONSTRUCTED = (
    "quarters before 2014Q2 are from before the model went live; they are kept apart as a "
    "reconstruction"
)


def read_gdpnow(sheets: Mapping[str, Sequence[Row]], name: str) -> PeerRecord | None:
    tables = {
        title: table for title, rows in sheets.items() if (table := headed_by(rows, _COLUMNS))
    }
    if not tables:
        return None
    # The workbook's other sheets may repeat these headings over other numbers.
    archives = [title for title in tables if title.startswith("Tracking")] or list(tables)
    nowcasts = [each for title in archives for each in _nowcasts(tables[title], name, title)]
    notes = [_RECONSTRUCTED] if any(each.reconstructed for each in nowcasts) else []
    return PeerRecord("gdp_growth", "quarterly", list(as_forecasts(nowcasts)), notes, "gdp")


def _nowcasts(rows: Sequence[Row], name: str, title: str) -> Iterator[Nowcast]:
    columns = [header_of(rows).index(heading) for heading in _COLUMNS]
    for line, cells in rows[1:]:
        day, target, growth = (cells[at] for at in columns)
        if is_blank([target, growth]):  # a footnote
            continue
        with reading(place_of(name, title, line)) as place:
            if not math.isnan(value := parse_number(growth)):
                quarter = quarter_in(target)
                yield Nowcast(place, day_in(day), quarter, value, quarter < _FIRST_LIVE)
