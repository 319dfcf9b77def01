"""When the service first saw things that carry no date of their own."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Connection, insert, select

from storage.schema import first_sightings


def load_sightings(connection: Connection) -> dict[str, datetime]:
    return {row.subject: row.seen_at for row in connection.execute(select(first_sightings))}


def record_sightings(connection: Connection, subjects: Iterable[str], at: datetime) -> None:
    """Those seen before keep their time."""
    for subject in sorted(set(subjects) - load_sightings(connection).keys()):
        connection.execute(insert(first_sightings).values(subject=subject, seen_at=at))
