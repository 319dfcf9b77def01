"""Import: store old releases under the dates on which they were known."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from adapters.errors import SourceError
from adapters.formats.dates import date_in_name, end_of_day
from adapters.release import Reply
from adapters.transport.client import read_file
from jobs.context import Context, Progress, no_progress
from jobs.intake.replies import Intake, IntakeResult, batch_key
from jobs.plan.settings import Plan
from nowcasting.data.archive import from_micros
from nowcasting.errors import InputError
from storage import job_states, pulls, raw
from storage.database import Connection


def import_files(
    context: Context,
    source: str,
    paths: Sequence[Path],
    known_at: datetime | None = None,
    progress: Progress = no_progress,
) -> IntakeResult:
    """A file is dated by `known_at`, or else by its content, by its name, or as known now."""
    wanted = context.plan.require_series_from(source)
    if known_at is not None and known_at.date() > context.now().date():
        raise InputError(f"--known-at {known_at:%Y-%m-%d} is in the future")
    with context.database.lock(f"source {source}"):
        intake = Intake(context, source, "import", progress, by_hand=True)
        for path in paths:
            try:
                reply = read_file(path.resolve())
            except SourceError as error:
                intake.result.errors.append(str(error))
                continue
            day = date_in_name(path.name)
            dated = known_at or (end_of_day(day) if day else None)
            intake.read(reply, wanted, dated, overrule=known_at is not None)
        return intake.store()


def reread_replies(context: Context, source: str, progress: Progress = no_progress) -> IntakeResult:
    """Parse every kept reply again, under its first date, to mend what a parser got wrong."""
    return _read_kept(context, source, lambda c: pulls.distinct_replies(c, source), progress)


def held_back(connection: Connection, plan: Plan, source: str) -> Sequence[Any]:
    """The replies of a source that wait to be accepted."""
    batches = plan.sources[source].batches(plan.wanted_from(source))
    return pulls.held_replies(connection, source, map(batch_key, batches))


def accept_held(context: Context, source: str, progress: Progress = no_progress) -> IntakeResult:
    """Store what the guard held back, as known when it was first pulled."""

    def waiting(connection: Connection) -> Sequence[Any]:
        if not (held := held_back(connection, context.plan, source)):
            raise InputError(f"nothing from '{source}' is held back")
        return held

    result = _read_kept(context, source, waiting, progress)
    with context.database.write() as connection:
        last = job_states.load_job_states(connection).get(("pull", source))
        if not result.error and last and f"nowcastd accept {source}" in (last.error or ""):
            job_states.record_attempt(connection, "pull", source, context.now(), None)
    return result


def _read_kept(
    context: Context, source: str, chosen: Callable[[Connection], Sequence[Any]], progress: Progress
) -> IntakeResult:
    wanted = context.plan.require_series_from(source)
    batches = {batch_key(b): b for b in context.plan.sources[source].batches(wanted)}
    with context.database.lock(f"source {source}"):
        intake = Intake(context, source, "import", progress)
        with context.database.read() as connection:
            kept = chosen(connection)
        for row in {(row.hash, row.known_at): row for row in kept}.values():
            with context.database.read() as connection:
                reply = Reply(row.address, row.name, raw.load_body(connection, row.hash))
            intake.read(reply, batches.get(row.batch, wanted), from_micros(row.known_at))
        return intake.store()
