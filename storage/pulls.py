"""The record of every pull and import, and of the replies that each one saw."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import groupby
from typing import Literal

from sqlalchemy import ColumnElement, Connection, Row, func, insert, select

from storage.schema import pulls, replies

PullKind = Literal["pull", "import", "retraction"]
PullStatus = Literal["changed", "unchanged", "failed"]

_REPLIES_AT_ONCE = 20


@dataclass
class ReplyRecord:
    batch: str
    address: str
    name: str
    hash: str
    etag: str | None
    last_modified: str | None
    known_at: int
    reading: str | None = None
    repeats_id: int | None = None
    held: str | None = None


def record_pull(
    connection: Connection,
    source: str,
    kind: PullKind,
    checked_at: datetime,
    status: PullStatus,
    changes: int,
    error: str | None,
    seen: Sequence[ReplyRecord],
) -> tuple[int, list[int]]:
    """Returns the ids of the pull and of its replies."""
    pull = insert(pulls).values(
        source=source, kind=kind, checked_at=checked_at, status=status, changes=changes, error=error
    )
    pull_id = connection.execute(pull.returning(pulls.c.id)).scalar_one()
    add = insert(replies).values(pull_id=pull_id, source=source).returning(replies.c.id)
    return pull_id, [connection.execute(add, asdict(reply)).scalar_one() for reply in seen]


def _last_reply(connection: Connection, source: str, *where: ColumnElement[bool]) -> Row | None:
    query = select(replies).where(replies.c.source == source, *where)
    return connection.execute(query.order_by(replies.c.id.desc()).limit(1)).first()


def last_reply_from(connection: Connection, source: str, address: str) -> Row | None:
    return _last_reply(connection, source, replies.c.address == address)


def last_reply_for(connection: Connection, source: str, batch: str) -> Row | None:
    return _last_reply(connection, source, replies.c.batch == batch)


def last_pulled_at(connection: Connection, source: str, batch: str) -> datetime | None:
    """When a pull last read these series without fault."""
    r = replies.c
    return connection.scalar(
        select(pulls.c.checked_at)
        .join(replies)
        .where(r.source == source, r.batch == batch, r.reading.is_not(None))
        .where(pulls.c.kind == "pull")
        .order_by(r.id.desc())
        .limit(1)
    )


def repeated_reply(connection: Connection, source: str, address: str, reading: str) -> int | None:
    """The reply whose vintages still stand for this reading, so that it need not be parsed."""
    last = last_reply_from(connection, source, address)
    if last is None or last.reading != reading:
        return None
    r = replies.c
    # An import, or a spell at another address, may have overlaid what this reply said.
    overlaid = connection.scalar(
        select(func.count()).where(
            r.source == source, r.batch == last.batch, r.id > last.id, r.pull_id != last.pull_id
        )
    )
    kind = connection.scalar(select(pulls.c.kind).where(pulls.c.id == last.pull_id))
    return None if overlaid or kind == "import" else last.repeats_id or last.id


def distinct_replies(connection: Connection, source: str) -> Sequence[Row]:
    """Every reply that was neither a repeat nor held back, oldest first."""
    r = replies.c
    query = select(replies).where(r.source == source, r.repeats_id.is_(None), r.held.is_(None))
    return connection.execute(query.order_by(r.known_at, r.id)).all()


def held_replies(connection: Connection, source: str, batches: Iterable[str]) -> list[Row]:
    """Each as first seen. They wait until a pull or import of their batch holds nothing back."""
    waiting: dict[tuple[str, str], Row] = {}
    for batch in batches:
        for _, group in groupby(_newest_first(connection, source, batch), lambda row: row.pull_id):
            rows = list(group)
            held = {(batch, row.hash): row for row in rows if row.held}
            if not held and any(row.reading for row in rows):
                break
            waiting |= held
    return sorted(waiting.values(), key=lambda row: row.id)


def _newest_first(connection: Connection, source: str, batch: str) -> Iterator[Row]:
    r = replies.c
    query = select(replies).where(r.source == source, r.batch == batch).order_by(r.id.desc())
    query = page = query.limit(_REPLIES_AT_ONCE)
    while rows := connection.execute(page).all():
        yield from rows
        page = query.where(r.id < rows[-1].id)
