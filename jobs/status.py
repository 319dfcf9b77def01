"""How everything stands, read from the database, so that it is right straight after a restart."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from alerts.rules import RuleState
from jobs.settings import Plan, SeriesSettings
from nowcasting.periods import Frequency, shift
from storage import forecasts, job_states, observations, outbox
from storage.database import Connection

# How late a release may be, beyond its usual lag, before the series counts as stale.
GRACE_DAYS: dict[Frequency, int] = {"daily": 10, "monthly": 31, "quarterly": 62}


@dataclass(frozen=True)
class SeriesStatus:
    fresh: observations.Freshness | None  # None: no data
    overdue_at: datetime | None
    stale: bool


@dataclass(frozen=True)
class Status:
    jobs: dict[tuple[str, str], job_states.JobState | None]  # None: never tried
    series: dict[str, SeriesStatus]
    models: list[forecasts.Standing]
    rules: dict[str, RuleState]
    deliveries: dict[tuple[str, str], int]  # by channel and status


def read_status(connection: Connection, plan: Plan, now: datetime) -> Status:
    states = job_states.load_job_states(connection)
    jobs = [
        *(("pull", name) for name in plan.used_sources),
        *(("estimate", name) for name in plan.monitors),
        *(("deliver", name) for name in plan.channels),
    ]
    rule_states = outbox.load_rule_states(connection)
    return Status(
        jobs={job: states.get(job) for job in jobs},
        series=series_statuses(connection, plan, now),
        models=[
            standing
            for name, monitor in plan.monitors.items()
            for standing in forecasts.standings(connection, forecasts.Selection(name, mode="live"))
            if standing.model in monitor.models
        ],
        rules={name: RuleState(**rule_states.get(name, {})) for name in plan.rules},
        deliveries=outbox.delivery_counts(connection),
    )


def series_statuses(connection: Connection, plan: Plan, now: datetime) -> dict[str, SeriesStatus]:
    fresh = observations.freshness(connection, plan.series, now)
    return {name: _judge(fresh.get(name), each, now) for name, each in plan.series.items()}


def _judge(
    fresh: observations.Freshness | None, settings: SeriesSettings, now: datetime
) -> SeriesStatus:
    if fresh is None:
        return SeriesStatus(None, None, stale=False)
    next_end = shift(fresh.last_period, 1).asfreq("D", how="end")
    overdue_at = (
        datetime(next_end.year, next_end.month, next_end.day, tzinfo=UTC)
        + settings.release_lag
        + timedelta(days=1 + GRACE_DAYS[settings.frequency])
    )
    return SeriesStatus(fresh, overdue_at, stale=now > overdue_at)
