"""A monitor's chronology with what has been added to it since, each turn from its first sight."""

from dataclasses import replace
from datetime import UTC, date, datetime, time
from pathlib import Path

import pandas as pd

from adapters.transport.addresses import is_url
from jobs.context import Context
from jobs.plan.chronologies import added_turns, load_chronology
from jobs.plan.settings import Plan
from nowcasting.data.archive import Archive
from nowcasting.data.chronology import Chronology, Turn, TurnKind, turns_in
from nowcasting.data.gdp_dating import GDP
from nowcasting.errors import InputError
from nowcasting.monitor import Monitor
from storage import sightings
from storage.database import Connection
from storage.job_states import load_job_states
from storage.observations import load_archive

_LEAST_MONTHS_UNCHECKED = 12  # before anyone is asked to look


class KeptChronology:
    def __init__(self, connection: Connection, plan: Plan, monitor: Monitor, now: datetime) -> None:
        assert monitor.chronology is not None
        upkeep, base = monitor.upkeep, load_chronology(monitor.chronology)
        self._added = _from_config(connection, monitor, now)
        self._pulled: list[tuple[datetime, list[Turn]]] = []
        if monitor.chronology == GDP:  # each release dates it afresh, so it needs no looking after
            self._base = self.latest = replace(base, checked_through=now.date())
            return
        if upkeep.checked_through and (upkeep.checked_through - now.date()).days > 1:
            key = f"monitors.{monitor.name}.checked_through"
            raise InputError(f"{key}: {upkeep.checked_through} is in the future")
        checks = [base.checked_through, upkeep.checked_through]
        if not any(checks):  # a file was right when it was last saved
            saved = Path(monitor.chronology).stat().st_mtime
            checks.append(datetime.fromtimestamp(saved, UTC).date())
        if upkeep.turns_from and (archive := load_archive(connection, upkeep.turns_from)):
            self._pulled = _from_series(upkeep.turns_from, archive)
            checks.append(_last_confirmed(connection, plan, upkeep.turns_from, archive))
        checks += [turn.announced for at, turn in self._added if at <= now]
        settle = base.settle_months if upkeep.settle_months is None else upkeep.settle_months
        self._base = replace(base, settle_months=settle, checked_through=max(filter(None, checks)))
        self.latest = self.at(datetime.max.replace(tzinfo=UTC))

    def at(self, moment: datetime) -> Chronology:
        pulled = next((turns for at, turns in reversed(self._pulled) if at <= moment), [])
        return self._base.followed_by([*pulled, *(t for at, t in self._added if at <= moment)])

    def needs_a_look(self, now: datetime) -> bool:
        months = max(self.latest.settle_months, _LEAST_MONTHS_UNCHECKED)
        return pd.Period(now.date(), "M") > pd.Period(self.latest.checked_through, "M") + months


def note_new_turns(context: Context, monitor: Monitor) -> None:
    """Only a live run does this, so that a replay knows no turn sooner than the service did."""
    subjects = [_subject(monitor, t) for t in added_turns(monitor.upkeep.turns) if t.assumed]
    if subjects:
        with context.database.write() as connection:
            _from_config(connection, monitor, context.now())  # refuses a mistyped year first
            sightings.record_sightings(connection, subjects, context.now())


def _subject(monitor: Monitor, turn: Turn) -> str:
    return f"{turn.kind} of {turn.period} in {Path(monitor.chronology or '').name}"


def _from_config(
    connection: Connection, monitor: Monitor, now: datetime
) -> list[tuple[datetime, Turn]]:
    turns = added_turns(monitor.upkeep.turns)
    seen = sightings.load_sightings(connection) if turns else {}
    found = []
    for turn in turns:
        at = datetime.combine(turn.announced, time.min, UTC)
        if turn.assumed:
            at = seen.get(_subject(monitor, turn), now)
        if turn.period > pd.Period(at.date(), "M"):
            raise InputError(
                f"monitors.{monitor.name}.turns: the {turn.kind} of {turn.period} is in the future"
            )
        found.append((at, replace(turn, announced=at.date(), assumed=False)))
    return found


def _from_series(name: str, archive: Archive) -> list[tuple[datetime, list[Turn]]]:
    """The turns that each of its releases showed."""
    first_seen: dict[tuple[TurnKind, pd.Period], date] = {}
    found = []
    for at in archive.release_times():
        try:
            shown = turns_in(archive.as_of(at))
        except InputError as error:
            raise InputError(f"turns_from names the series '{name}', but {error}") from None
        first_seen = {turn: first_seen.get(turn, at.date()) for turn in shown}
        found.append((at, [Turn(*turn, day, False) for turn, day in first_seen.items()]))
    return found


def _last_confirmed(connection: Connection, plan: Plan, name: str, archive: Archive) -> date | None:
    """Reading a local copy again confirms nothing; only a change to it does."""
    source = plan.series[name].source
    pull = load_job_states(connection).get(("pull", source))
    pulled = pull.succeeded_at if pull and is_url(plan.sources[source].where) else None
    return max((at.date() for at in (*archive.release_times(), pulled) if at), default=None)
