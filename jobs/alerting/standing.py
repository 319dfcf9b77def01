"""Which series are overdue, and which rules are withheld."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from typing import Any

import pandas as pd

from alerts.health import StaleSeries
from alerts.rules import Rule
from jobs.plan.settings import Plan
from nowcasting.data.periods import FREQUENCIES, end_of_next
from nowcasting.monitor import SeriesSettings
from nowcasting.now import NOW
from nowcasting.skill import lack_of_skill
from storage import forecasts, observations, runs
from storage.database import Connection


@dataclass(frozen=True)
class SeriesStatus:
    fresh: observations.Freshness | None  # None: no data
    overdue_at: datetime | None
    stale: bool


def unskilled(rule: Rule, diagnostics: Mapping[str, Any], horizon: int | None = None) -> str | None:
    """Why the number that a rule watches has no skill, by the diagnostics of its run.

    A rule of now needs the `horizon` that it stood for in that run.
    """
    if rule.statistic != "probability":
        return None
    watched = rule.horizon if isinstance(rule.horizon, int) else horizon
    return lack_of_skill(diagnostics, rule.variable, watched or 0)


def withheld_rules(connection: Connection, plan: Plan) -> dict[str, str]:
    found = {}
    for name, rule in plan.rules.items():
        last = runs.latest_run(connection, rule.monitor, rule.model, mode="live", only_ok=True)
        if last is not None and rule.require_skill:
            (run,) = forecasts.runs_by_id(connection, [last.id])
            if reason := unskilled(rule, run.diagnostics, run.settings.get(NOW)):
                found[name] = reason
    return found


def series_statuses(connection: Connection, plan: Plan, now: datetime) -> dict[str, SeriesStatus]:
    fresh = observations.freshness(connection, plan.series, now)
    timely = fresh.keys() - plan.never_stale
    due = {name: overdue_at(fresh[name].last_period, plan.series[name]) for name in timely}
    return {
        name: SeriesStatus(fresh.get(name), due.get(name), name in due and now > due[name])
        for name in plan.series
    }


def overdue_series(
    connection: Connection, plan: Plan, names: Sequence[str], now: datetime
) -> list[StaleSeries]:
    """Those of `names` whose next period is late, even if none is expected."""
    found = observations.last_periods(connection, names, now)
    last = {name: found[name] for name in names if name in found}
    return [
        StaleSeries(series=name, period=str(period), overdue_at=due)
        for name, period in last.items()
        if now > (due := overdue_at(period, plan.series[name]))
    ]


def overdue_at(last_period: pd.Period, settings: SeriesSettings) -> datetime:
    """After this, a series that still ends in `last_period` is stale."""
    grace = timedelta(days=1 + FREQUENCIES[settings.frequency].grace_days)
    return expected_at(last_period, settings) + grace


def expected_at(last_period: pd.Period, settings: SeriesSettings) -> datetime:
    """The day on which the next period comes out, if its release lag is right."""
    return datetime.combine(end_of_next(last_period), time(), UTC) + settings.release_lag
