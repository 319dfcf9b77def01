"""The New York Fed's yield-curve recession probabilities, each dated at its target month."""

import math
from collections.abc import Mapping, Sequence

from adapters.errors import reading
from adapters.formats.tables import Row, check_headed
from adapters.peers.peer_forecasts import PeerForecast, PeerRecord, header_of, months_of
from nowcasting.data.cells import parse_number

_HORIZON = 12
_NOT_REAL_TIME = "this file is today's model run over history, not a real-time record"


def read_nyfed(sheets: Mapping[str, Sequence[Row]], name: str) -> PeerRecord | None:
    for rows in sheets.values():
        header = header_of(rows)
        if header[:1] != ["DATE"] or "REC_PROB" not in header:
            continue
        check_headed(name, header, rows[1:])
        forecasts = []
        for month, (line, cells) in zip(months_of(rows[1:], name), rows[1:], strict=True):
            with reading(f"{name}, line {line}") as place:
                if not math.isnan(value := parse_number(cells[header.index("REC_PROB")])):
                    forecasts.append(PeerForecast(place, month - _HORIZON, _HORIZON, value))
        return PeerRecord("recession", "monthly", forecasts, [_NOT_REAL_TIME])
    return None
