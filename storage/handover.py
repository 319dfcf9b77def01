"""When a series passes from the source of its history to its own.

The answer depends only on the dates of the vintages, never on the order of their arrival.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection, Select, select, update

from storage.merge import Vintage
from storage.observations import STANDS
from storage.schema import pulls, replies, series, vintages

# Two sources write to such a series, so the lock of one of them does not protect a merge.
HANDOVER_LOCK = "handover"
# The `retracted_at` of a vintage that was outranked after it was stored. Nobody retracted it.
OUTRANKED = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Handover:
    history: str  # the source
    pulled_at: int | None  # the first vintage that a pull of any other source brought
    imported: tuple[tuple[int, int], ...]  # the moment and last period of those imported

    def outranks(self, known_at: int, last_period: int | None) -> bool:
        """Whether such a vintage of the history counts for nothing.

        One old file, imported by hand, must not hide the years of history that follow it.
        """
        if self.pulled_at is not None and self.pulled_at <= known_at:
            return True
        return any(
            at <= known_at and (last_period is None or last_period <= last)
            for at, last in self.imported
        )

    def after(self, own: Iterable[Vintage], pulled: bool) -> "Handover":
        """As it is once these vintages of the series' own source are stored."""
        new = [(v.known_at, v.last_period) for v in own if v.last_period is not None]
        if not pulled:
            return Handover(self.history, self.pulled_at, (*self.imported, *new))
        moments = [at for at in (self.pulled_at, *(at for at, _ in new)) if at is not None]
        return Handover(self.history, min(moments, default=None), self.imported)


def load_handover(connection: Connection, name: str, history: str) -> Handover:
    """Any other source counts as the series' own, so that renaming it changes nothing."""
    v = vintages.c
    own = _standing(name).where(replies.c.source != history, v.last_period.is_not(None))
    own = own.join(pulls).order_by(v.known_at)
    first = connection.execute(own.where(pulls.c.kind == "pull").limit(1)).first()
    by_hand = own.where(pulls.c.kind != "pull", *([v.known_at < first.known_at] if first else []))
    imported = tuple((row.known_at, row.last_period) for row in connection.execute(by_hand))
    return Handover(history, first.known_at if first else None, imported)


def outranked_vintages(
    connection: Connection, name: str, handover: Handover, since: int
) -> list[int]:
    """The ids of those that still stand."""
    query = _standing(name).where(
        replies.c.source == handover.history, vintages.c.known_at >= since
    )
    rows = connection.execute(query)
    return [row.id for row in rows if handover.outranks(row.known_at, row.last_period)]


def set_aside(connection: Connection, ids: Sequence[int]) -> None:
    """With the rows of a merge that left them out."""
    if ids:
        outranked = update(vintages).where(vintages.c.id.in_(ids))
        connection.execute(outranked.values(retracted_at=OUTRANKED))


def source_at(connection: Connection, name: str, moment: int) -> str | None:
    """Whose release of a series was the latest then."""
    v = vintages.c
    query = _standing(name).where(v.known_at <= moment, v.last_period.is_not(None))
    row = connection.execute(query.order_by(v.known_at.desc(), v.id.desc()).limit(1)).first()
    return row.source if row else None


def _standing(name: str) -> Select:
    v = vintages.c
    return (
        select(v.id, v.known_at, v.last_period, replies.c.source)
        .select_from(vintages.join(series).join(replies))
        .where(series.c.name == name, STANDS)
    )
