"""Taking a vintage out of every answer. Its rows stay, under later ones that undo them."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, Row, insert, select, update

from storage.handover import OUTRANKED
from storage.observations import STANDS
from storage.schema import pulls, replies, series, vintages
from storage.vintages import append, start_merge


def standing_vintages(connection: Connection, source: str) -> Sequence[Row]:
    """With the name of each one's series and file, and when it was stored. Oldest first."""
    query = (
        select(vintages, series.c.name, series.c.frequency, pulls.c.checked_at, pulls.c.kind)
        .add_columns(replies.c.name.label("file"), replies.c.hash)
        .select_from(vintages.join(series).join(replies).join(pulls))
        .where(replies.c.source == source, STANDS)
    )
    return connection.execute(query.order_by(vintages.c.known_at, vintages.c.id)).all()


def retracted_readings(connection: Connection, source: str) -> set[tuple[str, int | None]]:
    """The hash and date of each, which reading the same bytes again must not bring back.

    The date is None for what a pull dated by the clock, as the next pull would give it another.
    """
    v = vintages.c
    query = (
        select(replies.c.hash, v.known_at, v.self_dated, pulls.c.kind)
        .select_from(vintages.join(replies).join(pulls))
        .where(replies.c.source == source)
        .distinct()
    )
    if not (retracted := connection.execute(query.where(v.retracted_at > OUTRANKED)).all()):
        return set()
    hashes = {row.hash for row in retracted}
    standing = connection.execute(query.where(STANDS, replies.c.hash.in_(hashes))).all()
    dated = {(r.hash, r.known_at) for r in retracted} - {(r.hash, r.known_at) for r in standing}
    pulled = {row.hash for row in retracted if row.kind == "pull" and not row.self_dated}
    pulled -= {row.hash for row in standing if row.kind == "import"}
    return {*dated, *((each, None) for each in pulled)}


def retract(connection: Connection, chosen: Sequence[Row], pull_id: int, at: datetime) -> None:
    """`chosen` are rows of `standing_vintages`, in their order. Hold the source's lock."""
    for row in chosen:
        connection.execute(update(vintages).where(vintages.c.id == row.id).values(retracted_at=at))
    for row in {row.series_id: row for row in reversed(chosen)}.values():
        merge = start_merge(connection, row.name, row.frequency, row.known_at, restating=True)
        append(connection, row.name, row.frequency, merge.finish(), pull_id, [])
        # A new row is how a running daemon learns that a series has changed.
        notice = {name: getattr(row, name) for name in ("series_id", "known_at", "reply_id")}
        connection.execute(
            insert(vintages).values(**notice, self_dated=True, changes=0, retracted_at=at)
        )
