"""Pull: fetch a source's current release and store what is new."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import datetime
from functools import partial

from adapters.errors import SourceError, Unreachable
from adapters.release import Reply, Wanted
from adapters.transport.addresses import is_url, redact
from jobs.context import Context, Progress, no_progress
from jobs.intake.replies import Intake, IntakeResult, batch_key
from nowcasting.data.archive import from_micros
from nowcasting.errors import reason_for
from storage import pulls, raw
from storage.database import StorageError

_MOST_AT_ONCE = 32


def pull_sources(
    context: Context, names: Sequence[str], progress: Progress = no_progress
) -> list[IntakeResult]:
    """Side by side, so that a slow publisher delays no other."""
    with ThreadPoolExecutor(_MOST_AT_ONCE) as threads:
        futures = [threads.submit(pull_source, context, name) for name in names]
        try:
            progress(0, len(futures))
            for done, _ in enumerate(as_completed(futures), start=1):
                progress(done, len(futures))
        except KeyboardInterrupt:
            context.stop.set()
            raise
        return [future.result() for future in futures]


def pull_source(context: Context, name: str) -> IntakeResult:
    with context.database.lock(f"source {name}"):
        fetched, errors = _fetch(context, name)
        context.check_not_stopped()
        intake = Intake(context, name, "pull")  # dated once the bytes are here
        intake.result.errors += map(str, errors)
        intake.result.remote = is_url(context.plan.sources[name].where)
        intake.result.unreachable = not fetched and any(isinstance(e, Unreachable) for e in errors)
        while fetched:
            intake.read(*fetched.pop(0))
        return intake.store()


def _fetch(
    context: Context, name: str
) -> tuple[list[tuple[Reply, Sequence[Wanted]]], list[SourceError]]:
    source = context.plan.sources[name]
    wanted = context.plan.wanted_from(name)
    fetched: list[tuple[Reply, Sequence[Wanted]]] = []
    errors: list[SourceError] = []
    with source.client(partial(_previous_reply, context, name), context.stop) as client:
        for batch in source.batches(wanted) if wanted else []:
            with context.database.read() as connection:
                since = pulls.last_pulled_at(connection, name, batch_key(batch))
            held = partial(_addresses_read, context, name, batch_key(batch))
            try:
                # All or nothing: a backfill that stopped half way must be tried again whole.
                fetched += [(reply, batch) for reply in source.resume(client, batch, since, held)]
            except SourceError as error:
                errors.append(error)
                if isinstance(error, Unreachable):
                    break
            except StorageError:
                raise
            except Exception as error:  # a bug in one adapter must stop no other source
                errors.append(SourceError(redact(reason_for(error))))
    return fetched, errors


def _addresses_read(context: Context, source: str, batch: str) -> dict[str, datetime]:
    with context.database.read() as connection:
        replies = pulls.distinct_replies(connection, source)
    return {
        reply.address: from_micros(reply.known_at)
        for reply in reversed(replies)  # so that the first time stands
        if reply.batch == batch and reply.reading is not None
    }


def _previous_reply(context: Context, source: str, address: str) -> Reply | None:
    with context.database.read() as connection:
        last = pulls.last_reply_from(connection, source, address)
        if last is None or not (last.etag or last.last_modified):
            return None
        body = raw.load_body(connection, last.hash)
    return Reply(last.address, last.name, body, last.etag, last.last_modified)
