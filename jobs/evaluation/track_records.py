"""Stored forecasts as one record for each variable, horizon, model and mode."""

from datetime import UTC, date, datetime, time

import pandas as pd

from jobs.context import Context
from nowcasting.data.periods import FREQUENCIES, Frequency, first_day, period_at
from nowcasting.evaluation import WhichIssue, every_issue
from nowcasting.monitor import Monitor
from nowcasting.scoring.issues import Issued, by_horizon
from nowcasting.scoring.track_record import TrackKey, TrackRecord
from storage.database import Connection
from storage.forecasts import Selection, all_rows
from storage.observations import load_archive


def load_records(
    context: Context,
    monitor: Monitor,
    as_of: datetime,
    issue: WhichIssue = "first",
    window: tuple[pd.Period | None, pd.Period | None] = (None, None),
) -> tuple[dict[TrackKey, list[TrackRecord]], int]:
    issued, strays = load_issues(context, monitor, as_of, window)
    return by_horizon(issued, issue), strays


def load_issues(
    context: Context,
    monitor: Monitor,
    as_of: datetime,
    window: tuple[pd.Period | None, pd.Period | None] = (None, None),
) -> tuple[Issued, int]:
    with context.database.read() as connection:
        weeks = _published_weeks(connection, monitor)
        rows = all_rows(connection, Selection(monitor.name, as_of=as_of))
        return every_issue(rows, monitor.frequency, window, weeks)


def _published_weeks(connection: Connection, monitor: Monitor) -> set[int]:
    if monitor.frequency != "weekly":
        return set()
    archive = load_archive(connection, monitor.inputs[monitor.main][0])
    return set(archive.periods.tolist()) if archive and archive.frequency == "weekly" else set()


def period_of(day: date, frequency: Frequency) -> pd.Period:
    return pd.Period(day, FREQUENCIES[frequency].code)


def start_of(ordinal: int, frequency: Frequency) -> datetime:
    return datetime.combine(first_day(period_at(ordinal, frequency)), time.min, UTC)
