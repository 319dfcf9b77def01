"""Retract: take a mistaken import or pull out of every answer, with the forecasts made on it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime, time
from functools import cache
from typing import Any

from jobs.alerting.rule_states import doubt_states
from jobs.context import Context
from jobs.import_releases import reread_replies
from jobs.plan.settings import Plan
from nowcasting.data.archive import Archive, from_micros
from nowcasting.errors import InputError
from nowcasting.monitor import Monitor
from nowcasting.timeline import values_seen
from storage import pulls, retractions, runs
from storage.database import Connection
from storage.handover import HANDOVER_LOCK, Handover, load_handover
from storage.observations import load_archive

_MOST_LISTED = 8

_Archives = Mapping[str, Archive | None]


@dataclass(frozen=True)
class Retraction:
    known_at: datetime
    files: list[str]
    series: list[str]
    superseded: Counter[str]  # runs, by monitor


def retract(context: Context, source: str, known_at: datetime) -> Retraction:
    """A time at the very end of a day stands for that day's one vintage, whenever it came."""
    plan, database = context.plan, context.database
    with ExitStack() as locks:
        locks.enter_context(database.lock(f"source {source}"))
        with database.read() as connection:
            chosen = _chosen(retractions.standing_vintages(connection, source), source, known_at)
        names = sorted({row.name for row in chosen})
        monitors = [each for each in plan.monitors.values() if set(names) & set(each.series)]
        for monitor in monitors:  # or a fit under way would store its result afterwards
            locks.enter_context(database.lock(f"replay {monitor.name}"))
        for monitor in monitors:
            locks.enter_context(database.lock(f"monitor {monitor.name}"))
        locks.enter_context(database.lock(HANDOVER_LOCK))
        superseded: Counter[str] = Counter()
        with database.write() as connection:
            now = context.now()
            before = {name: load_archive(connection, name) for name in names}
            pull_id, _ = pulls.record_pull(
                connection, source, "retraction", now, "changed", len(chosen), None, []
            )
            handovers = _handovers(connection, plan, names)
            retractions.retract(connection, chosen, pull_id, now)
            moved = _handovers(connection, plan, names) - handovers
            after = {name: load_archive(connection, name) for name in names}
            stored_at = min(row.checked_at for row in chosen)
            for monitor in monitors:
                ids = _resting_on(connection, plan, monitor, before, after, stored_at)
                runs.supersede(connection, ids, "retraction")
                superseded[monitor.name] = len(ids)
            doubt_states(connection, plan, +superseded)
    for history in sorted({each.history for _, each in moved}):
        reread_replies(context, history)  # the vintages that the mistake outranked count again
    files = sorted({row.file for row in chosen})
    return Retraction(from_micros(chosen[0].known_at), files, names, +superseded)


def _handovers(connection: Connection, plan: Plan, names: list[str]) -> set[tuple[str, Handover]]:
    return {
        (name, load_handover(connection, name, history))
        for name in names
        if (history := plan.history_source(name))
    }


def _chosen(vintages: Sequence[Any], source: str, asked: datetime) -> list[Any]:
    moments = sorted({from_micros(row.known_at) for row in vintages})
    matches = [at for at in moments if at.replace(microsecond=0) == asked.replace(microsecond=0)]
    if asked in moments:
        matches = [asked]
    elif not matches and asked.time() >= time(23, 59, 59):
        matches = [at for at in moments if at.date() == asked.date()]
    if len(matches) == 1:
        named = [row for row in vintages if from_micros(row.known_at) == matches[0]]
        # After an upgrade or an import, a pull stores the same bytes again under a new date.
        pulled = {row.hash for row in named if row.kind == "pull" and not row.self_dated}
        since = [row for row in vintages if row.known_at >= named[0].known_at]
        return [row for row in since if row.known_at == named[0].known_at or row.hash in pulled]
    nearest = sorted(sorted(matches or moments, key=lambda at: abs(at - asked))[:_MOST_LISTED])
    times = ", ".join(at.isoformat().replace("+00:00", "Z") for at in nearest)
    if matches:
        raise InputError(f"'{source}' has several vintages on {asked.date()}; name one of {times}")
    advice = f"the nearest are {times}" if nearest else "it has none at all"
    raise InputError(f"'{source}' has no vintage known at {asked:%Y-%m-%d %H:%M:%S}; {advice}")


def _resting_on(
    connection: Connection,
    plan: Plan,
    monitor: Monitor,
    before: _Archives,
    after: _Archives,
    stored_at: datetime,
) -> list[int]:
    """The runs made since the mistake that would have seen other data without it."""

    @cache
    def differs(name: str, at: datetime, live: bool) -> bool:
        old, new = (
            archive and values_seen(archive, plan.series[name].release_lag, at, live)
            for archive in (before[name], after[name])
        )
        if not old or not new:
            return any(not each[0].empty for each in (old, new) if each)
        return old[1] != new[1] or not old[0].equals(new[0])

    return [
        run.id
        for run in runs.own_runs(connection, monitor.name)
        if run.recorded_at >= stored_at
        and any(
            differs(name, run.issued_at, run.mode == "live")
            for name in monitor.series_of(run.model)
            if name in before
        )
    ]
