"""Reading series as they were known."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from sqlalchemy import BigInteger, Connection, Integer, Row, bindparam, func, select, text

from nowcasting.data.archive import Archive, from_micros, to_micros
from nowcasting.data.periods import Frequency, period_at, period_index
from storage.schema import data_warnings, observations, series, vintages

_ROW = np.dtype([("period", np.int64), ("known_at", np.int64), ("value", float)])

STANDS = vintages.c.retracted_at.is_(None)

# Built once, as a page asks for hundreds of series.
_SERIES, _MICROS = bindparam("series", type_=Integer), bindparam("micros", type_=BigInteger)
_o, _v, _w = observations.c, vintages.c, data_warnings.c
_LATEST = (
    select(_o.period, _o.value)
    .where(_o.known_at <= _MICROS)
    .order_by(_o.period.desc(), _o.known_at.desc(), _o.edition.desc())
    .limit(1)
)
_LAST_VALUE = _LATEST.where(_o.series_id == _SERIES)
_OF_EACH = _LATEST.where(_o.series_id == series.c.id)
_LAST_VALUES = select(
    *(series.c.id, series.c.name, series.c.frequency),
    *(_OF_EACH.with_only_columns(column).scalar_subquery() for column in (_o.period, _o.value)),
).where(series.c.name.in_(bindparam("names", expanding=True)))
_LAST_CHANGE = (
    select(_v.known_at)
    .where(_v.series_id == _SERIES, _v.known_at <= _MICROS, _v.changes > 0, STANDS)
    .order_by(_v.known_at.desc())
    .limit(1)
)
_WARNINGS_SINCE = (
    select(_w.message)
    .where(_w.series_id == _SERIES, _w.known_at.between(bindparam("changed"), _MICROS))
    .where(_w.known_at.not_in(select(_v.known_at).where(_v.series_id == _SERIES, ~STANDS)))
    .order_by(_w.id)
)

_NAMED = select(series).where(series.c.name == bindparam("name"))
_SPAN = text("""
    SELECT (SELECT min(period) FROM observations WHERE series_id = :id),
           (SELECT max(period) FROM observations WHERE series_id = :id)
""")
# One index seek a period, so the cost does not grow with the number of vintages.
_AS_OF = """
    SELECT (
        SELECT o.value FROM observations o
        WHERE series_id = :id AND period = :first + calendar.key AND known_at <= :moment
        ORDER BY known_at DESC, edition DESC LIMIT 1
    ) FROM {calendar}
"""
_AS_OF_BY_DIALECT = {
    # Walking a JSON array is quicker than a recursive query, and yields the keys in order.
    "sqlite": text(_AS_OF.format(calendar="json_each(:zeros) calendar")),
    "postgresql": text(
        _AS_OF.format(calendar="generate_series(0, CAST(:last AS int)) calendar (key) ORDER BY key")
    ),
}


@dataclass(frozen=True)
class Freshness:
    last_period: pd.Period
    last_value: float
    changed_at: datetime
    warnings: list[str]  # since the latest change


def find_series(connection: Connection, name: str) -> Row | None:
    return connection.execute(_NAMED, {"name": name}).first()


def series_frequencies(connection: Connection) -> dict[str, Frequency]:
    rows = connection.execute(select(series.c.name, series.c.frequency))
    return {row.name: row.frequency for row in sorted(rows)}  # whatever the server's collation


def state_at(connection: Connection, series_id: int, micros: int) -> tuple[np.ndarray, np.ndarray]:
    """The periods that had a value then, and those values."""
    first, last = connection.execute(_SPAN, {"id": series_id}).one()
    if first is None:
        return np.empty(0, np.int64), np.empty(0)
    calendar = {"first": first, "last": last - first, "zeros": f"[0{',0' * (last - first)}]"}
    found = connection.scalars(
        _AS_OF_BY_DIALECT[connection.dialect.name], {"id": series_id, "moment": micros, **calendar}
    )
    values = np.array(found.all(), float)
    known = np.flatnonzero(~np.isnan(values))
    return first + known, values[known]


def values_as_of(connection: Connection, name: str, moment: datetime) -> pd.Series | None:
    """None if nothing was ever stored under that name."""
    found = find_series(connection, name)
    if found is None:
        return None
    periods, values = state_at(connection, found.id, to_micros(moment))
    return pd.Series(values, period_index(periods, found.frequency), name=name)


def rows_since(connection: Connection, series_id: int, micros: int | None = None) -> np.ndarray:
    """Stored rows in key order, as an array with `period`, `known_at` and `value`."""
    o = observations.c
    query = select(o.period, o.known_at, o.value).where(o.series_id == series_id)
    if micros is not None:
        query = query.where(o.known_at >= micros)
    rows = connection.execute(query.order_by(o.period, o.known_at, o.edition))
    return np.array([tuple(row) for row in rows], _ROW)


def load_archive(connection: Connection, name: str) -> Archive | None:
    if (found := find_series(connection, name)) is None:
        return None
    v = vintages.c
    first = connection.scalar(select(func.min(v.known_at)).where(v.series_id == found.id, STANDS))
    if first is None:
        return None
    return Archive.from_rows(found.frequency, from_micros(first), rows_since(connection, found.id))


def newest_vintage_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(vintages.c.id))) or 0


def series_stored_after(connection: Connection, vintage_id: int) -> set[str]:
    """The series that any process has stored a vintage of since `newest_vintage_id` said this."""
    query = select(series.c.name).join(vintages).where(vintages.c.id > vintage_id).distinct()
    return set(connection.scalars(query))


def latest_window_end(connection: Connection, name: str) -> int | None:
    """The last period that the newest release of a series covered."""
    v = vintages.c
    return connection.scalar(
        select(v.last_period)
        .join(series)
        .where(series.c.name == name, v.last_period.is_not(None), STANDS)
        .order_by(v.known_at.desc(), v.id.desc())
        .limit(1)
    )


def freshness(
    connection: Connection, names: Collection[str], moment: datetime
) -> dict[str, Freshness]:
    """For each of `names` that had a value at `moment`."""
    micros = to_micros(moment)
    found = {}
    for row in connection.execute(select(series).where(series.c.name.in_(names))).all():
        if (last := _last_observation(connection, row.id, micros)) is None:
            continue
        given = {"series": row.id, "micros": micros}
        changed = connection.execute(_LAST_CHANGE, given).scalar_one()
        warnings = connection.scalars(_WARNINGS_SINCE, given | {"changed": changed})
        found[row.name] = Freshness(
            period_at(last.period, row.frequency),
            last.value,
            from_micros(changed),
            [*dict.fromkeys(warnings)],
        )
    return found


def last_periods(
    connection: Connection, names: Collection[str], moment: datetime
) -> dict[str, pd.Period]:
    """The part of `freshness` that says whether a series is overdue, in one query."""
    micros, found = to_micros(moment), {}
    rows = connection.execute(_LAST_VALUES, {"names": list(names), "micros": micros}).all()
    for series_id, name, frequency, period, value in rows:
        if period is not None and value is None:  # withdrawn, so look further back
            last = _last_observation(connection, series_id, micros)
            period = None if last is None else last.period
        if period is not None:
            found[name] = period_at(period, frequency)
    return found


def _last_observation(connection: Connection, series_id: int, micros: int) -> Row | None:
    given = {"series": series_id, "micros": micros}
    row = connection.execute(_LAST_VALUE, given).first()
    while row is not None and row.value is None:
        earlier = _LAST_VALUE.where(observations.c.period < row.period)
        row = connection.execute(earlier, given).first()
    return row
