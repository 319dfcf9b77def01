"""Which series are overdue, and which rules are withheld."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from alerts.health import StaleSeries
from alerts.rules import Rule
from jobs.plan.settings import Plan
from nowcasting.data.periods import FREQUENCIES, shift
from nowcasting.monitor import SeriesSettings
from nowcasting.skill import lack_of_skill
from storage import forecasts, observations, runs
from storage.database import Connection


@dataclass(frozen=True)
class SeriesStatus:
    fresh: observations.Freshness | None  # None: no data
    overdue_at: datetime | None
    stale: bool


def unskilled(rule: Rule, diagnostics: Mapping[str, Any]) -> str | None:
    """Why the number that a rule watches has no skill, by the diagnostics of its run."""
    if rule.statistic != "probability":
        return None
    return lack_of_skill(diagnostics, rule.variable, rule.horizon or 0)


def withheld_rules(connection: Connection, plan: Plan) -> dict[str, str]:
    found = {}
    for name, rule in plan.rules.items():
        last = runs.latest_run(connection, rule.monitor, rule.model, mode="live", only_ok=True)
        if last is not None and rule.require_skill:
            (run,) = forecasts.runs_by_id(connection, [last.id])
            if reason := unskilled(rule, run.diagnostics):
                found[name] = reason
    return found


def series_statuses(connection: Connection, plan: Plan, now: datetime) -> dict[str, SeriesStatus]:
    fresh = observations.freshness(connection, plan.series, now)
    exempt = plan.never_stale
    return {
        name: SeriesStatus(fresh.get(name), None, stale=False)
        if name in exempt
        else judge_freshness(fresh.get(name), each, now)
        for name, each in plan.series.items()
    }


def overdue_series(
    connection: Connection, plan: Plan, names: Sequence[str], now: datetime
) -> list[StaleSeries]:
    """Those of `names` whose next period is late, even if none is expected."""
    fresh = observations.freshness(connection, names, now)
    judged = {name: judge_freshness(fresh.get(name), plan.series[name], now) for name in names}
    return [
        StaleSeries(series=name, period=str(each.fresh.last_period), overdue_at=each.overdue_at)
        for name, each in judged.items()
        if each.stale and each.fresh and each.overdue_at
    ]


def judge_freshness(
    fresh: observations.Freshness | None, settings: SeriesSettings, now: datetime
) -> SeriesStatus:
    if fresh is None:
        return SeriesStatus(None, None, stale=False)
    next_end = shift(fresh.last_period, 1).asfreq("D", how="end")
    overdue_at = (
        datetime(next_end.year, next_end.month, next_end.day, tzinfo=UTC)
        + settings.release_lag
        + timedelta(days=1 + FREQUENCIES[settings.frequency].grace_days)
    )
    return SeriesStatus(fresh, overdue_at, stale=now > overdue_at)
