"""Stored forecasts as one record for each variable, horizon, model and mode."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

from adapters.cells import parse_period
from jobs.context import Context
from jobs.outcomes import Target
from jobs.settings import Monitor
from nowcasting.model import EVENT_VARIABLES
from nowcasting.periods import PANDAS_CODE, Frequency, period_at
from storage.forecasts import Selection, all_rows

WhichIssue = Literal["first", "last"]


@dataclass
class Entry:
    """What one issue said of one period."""

    issued_at: datetime
    origin: int
    probability: float | None = None
    mean: float | None = None
    quantiles: dict[float, float] = field(default_factory=dict)

    @property
    def point(self) -> float | None:
        """The median stands in where no mean was given."""
        given = (self.probability, self.mean, self.quantiles.get(0.5))
        return next((value for value in given if value is not None), None)


@dataclass(eq=False)
class Record:
    model: str
    mode: str
    entries: dict[int, Entry]  # by the ordinal of the target period

    @property
    def is_probability(self) -> bool:
        return any(entry.probability is not None for entry in self.entries.values())

    def points(self, periods: Iterable[int]) -> np.ndarray | None:
        """None unless every period has one."""
        values = np.array([self.entries[period].point for period in periods], float)
        return None if np.isnan(values).any() else values

    def quantiles(self, periods: Iterable[int], levels: tuple[float, ...]) -> np.ndarray | None:
        """None unless every period has every level."""
        given = [self.entries[period].quantiles for period in periods]
        values = np.array([[each.get(level) for level in levels] for each in given], float)
        return None if np.isnan(values).any() else values


def load_records(
    context: Context,
    monitor: Monitor,
    as_of: datetime,
    issue: WhichIssue = "first",
    window: tuple[pd.Period | None, pd.Period | None] = (None, None),
) -> tuple[dict[Target, list[Record]], int]:
    """Also counts the rows left out because the monitor had another frequency when they were made.

    Where revisions brought several issues from one origin, `issue` says which one counts.
    """
    first, last = window

    @cache
    def ordinal(text: str) -> int | None:
        day, precision = parse_period(text)
        return period_of(day, precision).ordinal if precision == monitor.frequency else None

    entries: dict[tuple[str, int, str, str], dict[int, Entry]] = defaultdict(dict)
    strays = 0
    with context.database.read() as connection:
        for row in all_rows(connection, Selection(monitor.name, as_of=as_of)):
            _, model, variable, mode, issued_at, start, end, horizon, statistic, level, value = row
            # The probability that a number falls is no forecast of that number.
            scored = ("probability",) if variable in EVENT_VARIABLES else ("mean", "quantile")
            if statistic not in scored:
                continue
            if (period := ordinal(end)) is None or (origin := ordinal(start)) is None:
                strays += 1
                continue
            if (first and period < first.ordinal) or (last and period > last.ordinal):
                continue
            record = entries[variable, horizon, model, mode]
            if period not in record or (issue == "last" and issued_at > record[period].issued_at):
                record[period] = Entry(issued_at, origin)
            if (entry := record[period]).issued_at != issued_at:
                continue
            if statistic == "quantile":
                entry.quantiles[level] = value
            else:
                setattr(entry, statistic, value)
    records = defaultdict(list)
    for (variable, horizon, model, mode), found in sorted(entries.items()):
        records[variable, horizon].append(Record(model, mode, found))
    return dict(records), strays


def period_of(day: date, frequency: Frequency) -> pd.Period:
    return pd.Period(day, PANDAS_CODE[frequency])


def start_of(ordinal: int, frequency: Frequency) -> datetime:
    day = period_at(ordinal, frequency).asfreq("D", how="start")
    return datetime.combine(date(day.year, day.month, day.day), time.min, UTC)
