"""The NBER's dates of US business cycles, as a monthly series that is 1 in a recession."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adapters.errors import SourceError
from adapters.formats.columns import Absent, gather
from adapters.formats.json_replies import expected_layout, read_json
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from nowcasting.data.cells import month_ordinal
from nowcasting.data.periods import period_at
from nowcasting.data.published import Published
from nowcasting.naming import quoted


class _Turn(NamedTuple):
    kind: str
    month: int  # an ordinal

    def __str__(self) -> str:
        return f"the {self.kind} of {period_at(self.month, 'monthly')}"


class NberSource(Source):
    """One monthly series, 1 in recession, for a monitor's `turns_from`.

    `location` is a URL or file of JSON such as `[{"peak": "2020-02-01", "trough": "2020-04-01"}]`,
    oldest first. Written from a description alone.
    """

    default_location = "https://data.nber.org/data/cycles/business_cycle_dates.json"

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        states = _states(_turns(reply))

        def read(one: Wanted) -> Published:
            if one.frequency != "monthly":
                raise Absent(f"{reply.name} is monthly. Check the series' frequency.")
            return states

        yield gather(wanted, read)


def _turns(reply: Reply) -> list[_Turn]:
    cycles = read_json(reply)
    with expected_layout(reply, "a list of peak and trough dates"):
        if not isinstance(cycles, list):
            raise TypeError("it is not a list")
        turns = [
            _Turn(kind, _month(text, f"{reply.name}, entry {number}: the {kind}"))
            for number, cycle in enumerate(cycles, 1)
            for kind in ("peak", "trough")
            if cycle[kind] is not None and (text := cycle[kind].strip())
        ]
    if not turns:
        raise SourceError(f"{reply.name} holds no peak or trough.")
    for earlier, later in pairwise(turns):
        if later.month <= earlier.month or later.kind == earlier.kind:
            raise SourceError(
                f"{reply.name} has turns out of order: {later} follows {earlier}. "
                "Peaks and troughs must alternate, oldest first."
            )
    return turns


def _month(text: str, what: str) -> int:
    if (month := month_ordinal(text)) is None:
        raise SourceError(f"{what} {quoted(text)} is not a month, written as 2020-02-01.")
    return month


def _states(turns: Sequence[_Turn]) -> Published:
    """Ends a month after the last turn: the file does not say how long that phase has lasted."""
    months = np.arange(turns[0].month, turns[-1].month + 2, dtype=np.int64)
    turns_passed = np.searchsorted([turn.month for turn in turns], months)
    values = (turns_passed + (turns[0].kind == "trough")) % 2
    return Published("monthly", months, values.astype(float))
