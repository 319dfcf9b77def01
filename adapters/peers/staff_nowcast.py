"""The New York Fed Staff Nowcast of GDP: a row a Friday, a column a quarter."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import pandas as pd

from adapters.errors import reading
from adapters.formats.tables import Row, check_headed, is_blank
from adapters.peers.nowcasts import SOONEST_RELEASE, Nowcast, as_forecasts, day_in, quarter_in
from adapters.peers.peer_forecasts import PeerRecord, headed_by, header_of, place_of
from nowcasting.data.cells import is_period, parse_number
from nowcasting.data.periods import last_day

_FIRST_LIVE = pd.Period("2016Q1")
# The second model's workbook starts nine months before anyone saw it.
_SUSPENDED, _RELAUNCHED = date(2021, 9, 3), date(2023, 9, 8)
_RECONSTRUCTED = (
    "quarters before 2016, and weeks between the suspension of 2021 and the relaunch of "
    f"{_RELAUNCHED}, were not published at the time; they are kept apart as a reconstruction"
)


def read_staff_nowcast(sheets: Mapping[str, Sequence[Row]], name: str) -> PeerRecord | None:
    for title, sheet in sheets.items():
        rows = headed_by(sheet, ["FORECAST DATE"])
        first, second, *_ = [*header_of(rows), "", ""]
        if first != "FORECAST DATE" or not is_period(second):
            continue
        found = sorted(_nowcasts(rows, name, title), key=lambda each: each.day)
        # A quarter's last value is of the Friday of its release's week, when the figure is out.
        last = {each.quarter: each for each in found}.values()
        late = {each for each in last if each.day >= last_day(each.quarter) + SOONEST_RELEASE}
        notes = [_RECONSTRUCTED] if any(each.reconstructed for each in found) else []
        if late:
            notes.append(f"left out, as dated once their quarter's GDP was out: {len(late)} values")
        forecasts = list(as_forecasts(each for each in found if each not in late))
        return PeerRecord("gdp_growth", "quarterly", forecasts, notes, "gdp")
    return None


def _nowcasts(rows: Sequence[Row], name: str, title: str) -> Iterator[Nowcast]:
    header = header_of(rows)
    check_headed(name, header, rows[1:])
    with reading(f"{name}, header"):
        quarters = {at: quarter_in(heading) for at, heading in enumerate(header) if at and heading}
    for line, cells in rows[1:]:
        if is_blank(cells[1:]):
            continue
        with reading(place_of(name, title, line)) as place:
            day = day_in(cells[0])
            for at, quarter in quarters.items():
                if cells[at] != "" and not math.isnan(value := parse_number(cells[at])):
                    unseen = quarter < _FIRST_LIVE or _SUSPENDED < day < _RELAUNCHED
                    yield Nowcast(place, day, quarter, value, unseen)
