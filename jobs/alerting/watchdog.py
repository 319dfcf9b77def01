"""Raising and resolving health alerts: old data, failing jobs, and what waits for a person."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from adapters.file import FileSource
from alerts.health import Problem, StaleSeries, Trouble
from jobs.alerting.rule_states import HEALTH_STATE_KEY
from jobs.alerting.standing import overdue_series, withheld_rules
from jobs.context import Context
from jobs.import_releases import held_back
from jobs.issuing.upkeep import KeptChronology
from jobs.plan.settings import Plan
from nowcasting.errors import InputError
from storage import forecasts, job_states, observations, outbox, runs
from storage.database import Connection

log = logging.getLogger(__name__)

JobStates = Mapping[tuple[str, str], job_states.JobState]


def watch_health(context: Context, urgent: Collection[str] = ()) -> list[str]:
    """Returns the ids of new alerts. Takes the write lock only if something has changed.

    `urgent` are channels whose last failure needs a person, so that one is enough.
    """
    plan, now = context.plan, context.now()
    if not plan.health.enabled or not context.leads:
        return []
    with context.database.read() as connection:
        before, after = _states(connection, plan, now, urgent)
    if before == after:
        return []
    with context.database.write() as connection:
        # Again, as another thread may have been quicker.
        before, after = _states(connection, plan, now, urgent)
        outbox.save_rule_state(connection, HEALTH_STATE_KEY, after)
        was, are = before["firing"], after["firing"]
        changes = [
            *((was[key], False) for key in was if key not in are),
            *((are[key], True) for key in are if key not in was),
        ]
        return [
            raise_trouble(connection, plan, now, Trouble.model_validate(data), firing)
            for data, firing in changes
        ]


def _states(
    connection: Connection, plan: Plan, now: datetime, urgent: Collection[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The stored state, and what it should be.

    It holds `firing`, by alert; `first_seen`, by series; and `reported`, each stale series' alert.
    """
    stored = outbox.load_rule_states(connection)
    before = stored.get(HEALTH_STATE_KEY, {"firing": {}, "first_seen": {}})
    jobs = job_states.load_job_states(connection)
    exempt = plan.never_stale
    watched = [n for each in plan.monitors.values() for n in each.timely_series if n not in exempt]
    first_seen = dict(before["first_seen"])
    for name in observations.freshness(connection, set(watched) - first_seen.keys(), now):
        # Not its vintage's date, which an import or a publisher can set years back.
        pull = jobs.get(("pull", plan.series[name].source))
        first_seen[name] = (pull.succeeded_at if pull and pull.succeeded_at else now).isoformat()
    stale = [
        each
        for each in overdue_series(connection, plan, watched, now)
        # A publisher's series should be current. A user's file may be old on purpose.
        if not isinstance(plan.sources[plan.series[each.series].source], FileSource)
        or datetime.fromisoformat(first_seen[each.series]) <= each.overdue_at
    ]
    overdue = list(_stale_series(plan, stale, before, now))
    failing = {f"health:deliver:{name}" for name in urgent} | before["firing"].keys()
    troubles = [
        *overdue,
        *_held_releases(connection, plan, now),
        *_failing_jobs(plan, jobs, now, failing),
        *_failing_fits(connection, plan, now),
        *_unchecked_chronologies(connection, plan, now),
        *_withheld_rules(connection, plan, now),
    ]
    firing = {
        each.key: before["firing"].get(each.key) or each.model_dump(mode="json")
        for each in troubles
    }
    reported = {one.series: each.key for each in overdue for one in each.series}
    return before, {"firing": firing, "first_seen": first_seen, "reported": reported}


def _trouble(
    plan: Plan, now: datetime, problem: Problem, name: str, monitor: str | None = None, **more: Any
) -> Trouble:
    link = plan.public_url if monitor is None else plan.monitor_url(monitor)
    return Trouble(problem=problem, name=name, monitor=monitor, since=now, link=link, **more)


def _stale_series(
    plan: Plan, stale: Sequence[StaleSeries], before: Mapping[str, Any], now: datetime
) -> Iterator[Trouble]:
    """One alert for the series of a source that went stale together, until all are fresh."""
    firing = {key: Trouble.model_validate(data) for key, data in before["firing"].items()}
    reported = before.get("reported") or {
        one.series: key for key, each in firing.items() for one in each.series
    }
    known, new = defaultdict(list), defaultdict(list)
    for each in stale:
        if each.series in reported:
            known[reported[each.series]].append(each)
        else:
            new[plan.series[each.series].source].append(each)
    for key, series in known.items():
        yield firing[key].model_copy(update={"series": series})
    for source, series in new.items():
        parts = (None, *(str(number) for number in range(2, len(firing) + 3)))
        alerts = (_trouble(plan, now, "stale", source, series=series, part=part) for part in parts)
        yield next(each for each in alerts if each.key not in firing)


def _held_releases(connection: Connection, plan: Plan, now: datetime) -> Iterator[Trouble]:
    for source in plan.used_sources:
        if held := held_back(connection, plan, source):
            reasons = "; ".join(dict.fromkeys(reply.held for reply in held))
            yield _trouble(plan, now, "held", source, error=reasons)


def _unchecked_chronologies(connection: Connection, plan: Plan, now: datetime) -> Iterator[Trouble]:
    for name, monitor in plan.monitors.items():
        with suppress(InputError):  # its estimate fails too, and says why
            kept = monitor.chronology and KeptChronology(connection, plan, monitor, now)
            if kept and kept.needs_a_look(now):
                day = kept.latest.checked_through
                yield _trouble(plan, now, "chronology", name, monitor=name, checked_through=day)


def _withheld_rules(connection: Connection, plan: Plan, now: datetime) -> Iterator[Trouble]:
    for name, reason in withheld_rules(connection, plan).items():
        yield _trouble(plan, now, "skill", name, plan.rules[name].monitor, error=reason)


def _failing_jobs(
    plan: Plan, jobs: JobStates, now: datetime, known: Collection[str]
) -> Iterator[Trouble]:
    planned = {"pull": plan.used_sources, "estimate": plan.monitors, "deliver": plan.channels}
    for state in jobs.values():
        enough = 1 if f"health:{state.job}:{state.name}" in known else plan.health.failures
        failing = state.failures_in_a_row >= enough
        if failing and state.name in planned.get(state.job, ()):
            yield _trouble(
                plan,
                now,
                problem=state.job,
                name=state.name,
                monitor=state.name if state.job == "estimate" else None,
                failures=state.failures_in_a_row,
                error=state.error,
                succeeded_at=state.succeeded_at,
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
            yield _trouble(
                plan,
                now,
                problem="fit",
                name=monitor,
                monitor=monitor,
                model=model,
                failures=len(statuses),
                error=last.error,
                succeeded_at=succeeded_at,
            )


def raise_trouble(
    connection: Connection, plan: Plan, now: datetime, trouble: Trouble, firing: bool = True
) -> str:
    chosen = plan.channels if plan.health.channels is None else plan.health.channels
    broken = trouble.name if trouble.problem in ("deliver", "undelivered") else None
    channels = [name for name in dict.fromkeys(chosen) if name != broken]
    if broken in chosen and not channels:  # the only health channel cannot report itself
        channels = [name for name in plan.channels if name != broken]
    log.warning("%s", trouble.headline(firing), extra={"rule": trouble.key})
    kind = "health.firing" if firing else "health.resolved"
    data = trouble.model_dump(mode="json")
    return outbox.raise_alert(connection, trouble.key, kind, now, data, channels)
