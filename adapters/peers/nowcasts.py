"""What the readers of running nowcasts of US GDP share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from adapters.errors import reading
from adapters.peers.peer_forecasts import PeerForecast
from nowcasting.data.cells import cell_text, parse_period
from nowcasting.data.periods import last_day
from nowcasting.naming import quoted

# Since 1992 no quarter's first estimate has come sooner after its end.
SOONEST_RELEASE = timedelta(days=25)
_FURTHEST = timedelta(days=366)


class Nowcast(NamedTuple):
    place: str
    day: date
    quarter: pd.Period
    value: float
    reconstructed: bool


def day_in(cell: object) -> date:
    day, precision = parse_period(cell, "mdy")
    if precision != "daily":
        raise ValueError(f"{quoted(cell_text(cell))} is not a day. Write 2024-03-15.")
    return day


def quarter_in(cell: object) -> pd.Period:
    day, precision = parse_period(cell, "mdy")
    if precision == "annual":
        raise ValueError(f"{quoted(cell_text(cell))} is not a quarter. Write 2024Q1.")
    return pd.Period(day, "Q")


def as_forecasts(nowcasts: Iterable[Nowcast]) -> Iterator[PeerForecast]:
    """A quarter is tracked until it is published, so the files tell each day's origin."""
    by_day = defaultdict(list)
    for each in nowcasts:
        with reading(each.place):
            if abs(each.day - last_day(each.quarter)) > _FURTHEST:
                raise ValueError(f"{each.day} is over a year from {each.quarter}. Correct one.")
            if abs(each.value) > 100:
                raise ValueError("the growth rate is beyond 100 percent. Fetch the file again.")
        by_day[each.day].append(each)
    for day, found in by_day.items():
        surely_unpublished = pd.Period(day - SOONEST_RELEASE + timedelta(days=1), "Q")
        origin = min(surely_unpublished, *(each.quarter for each in found)) - 1
        for place, _, quarter, value, reconstructed in found:
            horizon = quarter.ordinal - origin.ordinal
            yield PeerForecast(place, origin, horizon, value, pd.Period(day, "D"), reconstructed)
