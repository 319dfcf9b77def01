"""Archives kept in memory, so that a series is read once however many monitors use it."""

from collections.abc import Collection

from sqlalchemy import Connection, func, select

from nowcasting.data.archive import Archive
from storage.observations import STANDS, load_archive
from storage.schema import observations, series, vintages

_ROWS = select(func.count()).where(observations.c.series_id == series.c.id)
_FIRST = select(func.min(vintages.c.known_at)).where(vintages.c.series_id == series.c.id, STANDS)
# All that an archive depends on. Observations are only ever added, so their number tells.
_STATES = select(
    *(series.c.name, series.c.id, series.c.frequency),
    _ROWS.scalar_subquery().label("stored"),
    _FIRST.scalar_subquery().label("first"),
)


class Archives:
    """One archive a series, checked against the database at every use, as others write to it."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[tuple[object, ...], Archive | None]] = {}

    def load(self, connection: Connection, names: Collection[str]) -> dict[str, Archive]:
        """Of those that have any data, in the order given."""
        found = {}
        for row in connection.execute(_STATES.where(series.c.name.in_(names))).all():
            state, kept = (connection.engine.url, *row), self._kept.get(row.name)
            if kept is None or kept[0] != state:
                kept = self._kept[row.name] = state, load_archive(connection, row.name)
            found[row.name] = kept[1]
        return {name: archive for name in names if (archive := found.get(name))}
