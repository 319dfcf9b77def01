"""Dated financial crises, and which of them were known by a given day.

A CSV has the columns `start,end`, as quarters or years, and optionally `announced`. An empty `end`
has not ended. An announcement makes a crisis known through that day's quarter; any other quarter is
known 24 months after it ends.

The built-in `tw` is Cheng's 1998Q2-2001Q4, 2005Q3-2006Q4 and 2008Q3-2008Q4. `jp` (1997-2001) and
`us` (2007-2011) are Laeven and Valencia's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from nowcasting.data.cells import Label, parse_period
from nowcasting.data.chronology import ASSUMED_DELAY_MONTHS, CHECKED_THROUGH
from nowcasting.errors import InputError

Span = tuple[pd.Period, pd.Period]  # the first and last quarter

_ONGOING = pd.Period("2200Q1", "Q")
_LAYOUT = "use the columns start,end (optional: announced), with periods such as 2008Q3"


@dataclass(frozen=True)
class KnownCrises:
    spans: tuple[Span, ...]  # as far as each is known to have run
    settled_through: pd.Period  # up to here, a quarter outside them is known to be calm

    def labels(self, quarters: pd.PeriodIndex) -> pd.Series:
        """1 in a crisis, 0 when calm, NaN where that is not known yet."""
        labels = np.where(quarters <= self.settled_through, 0.0, np.nan)
        for start, end in self.spans:
            labels[(quarters >= start) & (quarters <= end)] = 1
        return pd.Series(labels, quarters)

    def onsets(self, origins: pd.PeriodIndex, horizon: int) -> pd.Series:
        """Whether a crisis starts in the `horizon` quarters after each origin.

        NaN for an origin inside a crisis, and until the whole window is settled: counting the
        crises among recent origins before the calm ones would overstate the risk.
        """
        starts = np.zeros(len(origins))
        for start, _ in self.spans:
            starts[(origins < start) & (origins + horizon >= start)] = 1
        usable = (origins + horizon <= self.settled_through) & (self.labels(origins) == 0)
        return pd.Series(np.where(usable, starts, np.nan), origins)


@dataclass(frozen=True)
class Crises:
    """Without an announcement, a quarter counts as known 24 months after it ends."""

    spans: tuple[tuple[pd.Period, pd.Period, date | None], ...]
    checked_through: date | None = None  # no later quarter is taken for calm

    def as_of(self, day: date) -> KnownCrises:
        settled = (
            pd.Period(min(day, self.checked_through or day), "M") - ASSUMED_DELAY_MONTHS
        ).asfreq("Q") - 1
        known = []
        for start, end, announced in self.spans:
            if announced is not None and announced > day:
                continue  # its quarters pass for calm until then, as they did at the time
            through = settled if announced is None else max(settled, pd.Period(announced, "Q"))
            if start <= through:
                known.append((start, min(end, through)))
        return KnownCrises(tuple(known), settled)

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, str]]) -> "Crises":
        """An empty `end`, or `ongoing`, is a crisis that has not ended. A year is all of it."""
        spans = []
        for number, row in enumerate(rows, start=1):
            if "start" not in row or row.keys() - {"start", "end", "announced"}:
                raise InputError(f"the columns are {','.join(row)}; {_LAYOUT}")
            try:
                last, announced = row.get("end", "").lower(), row.get("announced")
                start = pd.Period(_label(row["start"]).first_day, "Q")
                end = _ONGOING if last in ("", "ongoing") else pd.Period(_label(last).last_day, "Q")
                day = _label(announced).last_day if announced else None
            except ValueError as error:
                raise InputError(f"row {number}: {error}; {_LAYOUT}") from None
            if end < start or (day and pd.Period(day, "Q") < start):
                raise InputError(f"row {number}: it ends, or is announced, before it starts")
            spans.append((start, end, day))
        return cls(tuple(sorted(spans, key=lambda span: span[0])))


def _label(text: str) -> Label:
    try:
        return parse_period(text)
    except ValueError:
        raise ValueError(f"'{text}' is not a period") from None


def _dated(*spans: tuple[str, str]) -> Crises:
    read = Crises.from_rows({"start": start, "end": end} for start, end in spans)
    return replace(read, checked_through=CHECKED_THROUGH)


CRISES = {
    "tw": _dated(("1998Q2", "2001Q4"), ("2005Q3", "2006Q4"), ("2008Q3", "2008Q4")),  # Cheng 2025
    "jp": _dated(("1997", "2001")),  # this and the next: Laeven and Valencia
    "us": _dated(("2007", "2011")),
}
