"""Chauvet and Piger's real-time recession probabilities: a row a month, a column a release."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import takewhile
from typing import NamedTuple

import pandas as pd

from adapters.errors import SourceError, reading
from adapters.formats.tables import Row, is_blank
from adapters.peers.peer_forecasts import PeerForecast, PeerRecord, header_of, months_of
from nowcasting.data.cells import is_period, parse_number, parse_period


class _Release(NamedTuple):
    place: str
    heading: date
    month: pd.Period  # its last
    value: float


def read_chauvet_piger(sheets: Mapping[str, Sequence[Row]], name: str) -> PeerRecord | None:
    """Each release's last value, which is that month's first print."""
    rows = next(filter(_has_releases, sheets.values()), None)
    if rows is None:
        return None
    releases = list(_releases(rows, name))
    # The early releases are all headed with a 1st, which names only their month.
    undated = len(list(takewhile(lambda release: release.heading.day == 1, releases)))
    forecasts, notes = [], []
    for index, (place, heading, month, value) in enumerate(releases):
        day = _day_of(releases, index)
        if day != heading:
            notes.append(f"the release headed {heading} runs to {month}; it is taken as {day}")
        issued = pd.Period(day, "M" if index < undated else "D")
        forecasts.append(PeerForecast(place, month, 0, value, issued))
    return PeerRecord("recession", "monthly", forecasts, notes)


def _has_releases(rows: Sequence[Row]) -> bool:
    corner, *headings = header_of(rows) or [""]
    are_days = (parse_period(each).precision == "daily" for each in headings if is_period(each))
    return len(rows) > 1 and not corner and is_period(rows[1].cells[0]) and any(are_days)


def _releases(rows: Sequence[Row], name: str) -> Iterator[_Release]:
    months = months_of(rows[1:], name)
    columns = list(zip(*(row.cells for row in rows), strict=True))
    for number, (heading, *cells) in enumerate(columns[1:], start=2):
        if is_blank(cells):
            continue
        with reading(f"{name}, column {number}") as place:
            day = parse_period(heading).first_day
            for month, cell in zip(reversed(months), reversed(cells), strict=True):
                if not math.isnan(value := parse_number(cell)):
                    yield _Release(place, day, month, value)
                    break


def _day_of(releases: Sequence[_Release], index: int) -> date:
    """A heading from before its own data has a stale year, if the next year fits in between."""
    place, day, month, _ = releases[index]
    before = releases[index - 1].heading if index else date.min
    if pd.Period(day, "M") > month and day > before:
        return day
    after = releases[index + 1].heading if index + 1 < len(releases) else date.max
    with reading(place):
        mended = day.replace(year=day.year + 1)
    if pd.Period(day, "M") <= month < pd.Period(mended, "M") and before < mended < after:
        return mended
    raise SourceError(
        f"{place}: it is headed {day}, which does not follow both its last month, {month}, "
        "and the release before it. Correct the heading."
    )
