"""Stored forecasts as one record for each variable, horizon, model and mode."""

from collections import defaultdict
from datetime import UTC, date, datetime, time
from functools import cache
from typing import Literal

import pandas as pd

from jobs.context import Context
from jobs.plan.settings import Monitor
from nowcasting.data.periods import FREQUENCIES, Frequency, frequency_of, period_at
from nowcasting.model import EVENT_VARIABLES
from nowcasting.scoring.track_record import Entry, TrackKey, TrackRecord
from storage.forecasts import Selection, all_rows

WhichIssue = Literal["first", "last"]


def load_records(
    context: Context,
    monitor: Monitor,
    as_of: datetime,
    issue: WhichIssue = "first",
    window: tuple[pd.Period | None, pd.Period | None] = (None, None),
) -> tuple[dict[TrackKey, list[TrackRecord]], int]:
    """Also counts the rows left out because the monitor had another frequency when they were made.

    Where revisions brought several issues from one origin, `issue` says which one counts.
    """
    first, last = window

    @cache
    def ordinal(text: str) -> int | None:
        period = pd.Period(text)
        return period.ordinal if frequency_of(period) == monitor.frequency else None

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
        records[variable, horizon].append(TrackRecord(model, mode, found))
    return dict(records), strays


def period_of(day: date, frequency: Frequency) -> pd.Period:
    return pd.Period(day, FREQUENCIES[frequency].code)


def start_of(ordinal: int, frequency: Frequency) -> datetime:
    day = period_at(ordinal, frequency).asfreq("D", how="start")
    return datetime.combine(date(day.year, day.month, day.day), time.min, UTC)
