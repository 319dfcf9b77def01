"""Raising and resolving alerts for stale series and failing jobs."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from alerts.health import StaleSeries, Trouble
from jobs.context import Context
from jobs.settings import Plan
from jobs.status import SeriesStatus, series_statuses
from storage import forecasts, job_states, outbox, runs
from storage.database import Connection

log = logging.getLogger(__name__)

# Kept beside the rules' states. It holds `firing`, by alert, and `first_seen`, by series.
STATE_KEY = "health:state"
PANEL_ROLE_PREFIX = "panel_"

JobStates = Mapping[tuple[str, str], job_states.JobState]


def watch_health(context: Context) -> list[str]:
    """Returns the ids of new alerts. Takes the write lock only if something has changed."""
    plan, now = context.plan, context.now()
    if not plan.health.enabled:
        return []
    with context.database.read() as connection:
        before, after = _states(connection, plan, now)
    if before == after:
        return []
    with context.database.write() as connection:
        before, after = _states(connection, plan, now)  # another process may have been quicker
        outbox.save_rule_state(connection, STATE_KEY, after)
        was, are = before["firing"], after["firing"]
        return [
            *(_raise(connection, plan, now, was[key], False) for key in was if key not in are),
            *(_raise(connection, plan, now, are[key], True) for key in are if key not in was),
        ]


def _states(
    connection: Connection, plan: Plan, now: datetime
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The stored state, and what it should be."""
    before = outbox.load_rule_states(connection).get(STATE_KEY, {"firing": {}, "first_seen": {}})
    jobs = job_states.load_job_states(connection)
    watched = {name: plan.series[name] for name in _watched_series(plan)}
    statuses = series_statuses(connection, replace(plan, series=watched), now)
    first_seen = dict(before["first_seen"])
    for name, status in statuses.items():
        if status.fresh is not None and name not in first_seen:
            # Not its vintage's date, which an import or a publisher can set years back.
            pull = jobs.get(("pull", watched[name].source))
            first_seen[name] = (
                pull.succeeded_at if pull and pull.succeeded_at else now
            ).isoformat()
    troubles = [
        *_stale_sources(plan, statuses, first_seen, now),
        *_failing_jobs(plan, jobs, now),
        *_failing_fits(connection, plan, now),
    ]
    firing = {
        each.key: before["firing"].get(each.key) or each.model_dump(mode="json")
        for each in troubles
    }
    return before, {"firing": firing, "first_seen": first_seen}


def _watched_series(plan: Plan) -> list[str]:
    """A panel has dozens of countries, of which some are always late."""
    return [
        name
        for monitor in plan.monitors.values()
        for role, names in monitor.inputs.items()
        if not role.startswith(PANEL_ROLE_PREFIX)
        for name in names
    ]


def _stale_sources(
    plan: Plan, statuses: Mapping[str, SeriesStatus], first_seen: Mapping[str, str], now: datetime
) -> Iterator[Trouble]:
    by_source = defaultdict(list)
    for name, status in statuses.items():
        if not (status.stale and status.fresh and status.overdue_at):
            continue
        if datetime.fromisoformat(first_seen[name]) <= status.overdue_at:
            period = str(status.fresh.last_period)
            by_source[plan.series[name].source].append(
                StaleSeries(series=name, period=period, overdue_at=status.overdue_at)
            )
    for source, series in by_source.items():
        yield Trouble(problem="stale", name=source, since=now, series=series, link=plan.public_url)


def _failing_jobs(plan: Plan, jobs: JobStates, now: datetime) -> Iterator[Trouble]:
    planned = {"pull": plan.used_sources, "estimate": plan.monitors, "deliver": plan.channels}
    for state in jobs.values():
        failing = state.failures_in_a_row >= plan.health.failures
        if failing and state.name in planned.get(state.job, ()):
            monitor = state.name if state.job == "estimate" else None
            yield Trouble(
                problem=state.job,
                name=state.name,
                monitor=monitor,
                since=now,
                failures=state.failures_in_a_row,
                error=state.error,
                succeeded_at=state.succeeded_at,
                link=plan.monitor_url(monitor) if monitor else plan.public_url,
            )


def _failing_fits(connection: Connection, plan: Plan, now: datetime) -> Iterator[Trouble]:
    for monitor, model in dict.fromkeys((r.monitor, r.model) for r in plan.rules.values()):
        last = runs.latest_run(connection, monitor, model, mode="live")
        if last is None or last.status == "ok":
            continue
        good = runs.latest_run(connection, monitor, model, mode="live", only_ok=True)
        succeeded_at = good.issued_at if good else None
        since_good = forecasts.Selection(monitor, model, "live", since=succeeded_at)
        recent = forecasts.all_runs(connection, since_good, limit=plan.health.failures + 1)
        statuses = [run.status for run in recent if good is None or run.id > good.id]
        # An interrupted fit is tried again. A failed one waits for new data, perhaps for months.
        if "failed" in (last.status, *statuses) or len(statuses) >= plan.health.failures:
            yield Trouble(
                problem="fit",
                name=monitor,
                monitor=monitor,
                model=model,
                since=now,
                failures=len(statuses),
                error=last.error,
                succeeded_at=succeeded_at,
                link=plan.monitor_url(monitor),
            )


def _raise(
    connection: Connection, plan: Plan, now: datetime, data: dict[str, Any], firing: bool
) -> str:
    trouble = Trouble.model_validate(data)
    chosen = plan.channels if plan.health.channels is None else plan.health.channels
    broken = trouble.name if trouble.problem == "deliver" else None
    channels = [name for name in dict.fromkeys(chosen) if name != broken]
    if broken in chosen and not channels:  # the only health channel cannot report itself
        channels = [name for name in plan.channels if name != broken]
    log.warning("%s", trouble.headline(firing), extra={"rule": trouble.key})
    kind = "health.firing" if firing else "health.resolved"
    return outbox.raise_alert(connection, trouble.key, kind, now, data, channels)
