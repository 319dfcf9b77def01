"""Queries that return the public forecast row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    and_,
    exists,
    false,
    or_,
    select,
    true,
)

from nowcasting.now import NOW, Horizon, is_of_now
from nowcasting.rows import ROW_COLUMNS
from storage.runs import latest_run, stored_models, stored_monitors
from storage.schema import forecasts, runs

COLUMNS = ROW_COLUMNS
_ROW = [forecasts.c[name] if name in forecasts.c else runs.c[name] for name in COLUMNS]
_RUN = [column for column in runs.c if column.name != "key"]
RUN_COLUMNS = tuple(column.name for column in _RUN)


class PlainRow(NamedTuple):
    """The forecast row, with fields that are quicker to reach than a database row's."""

    monitor: str
    model: str
    mode: str
    issued_at: datetime
    origin: str
    variable: str
    period: str
    horizon: int
    statistic: str
    level: float | None
    value: float


_OWN = [name for name in PlainRow._fields if name in forecasts.c]


@dataclass(frozen=True)
class Selection:
    """Filters; None matches anything."""

    monitor: str | None = None
    model: str | None = None
    mode: str | None = None
    variable: str | None = None
    horizon: Horizon | None = None
    statistic: str | None = None
    since: datetime | None = None
    as_of: datetime | None = None
    level: float | None = None
    period: str | None = None


@dataclass(frozen=True)
class Standing:
    """A model's last good run, and the later failure that makes it stale, if there is one."""

    monitor: str
    model: str
    good: Row | None
    failure: Row | None


def standings(connection: Connection, selection: Selection) -> list[Standing]:
    found = []
    for monitor in [selection.monitor] if selection.monitor else stored_monitors(connection):
        for model in [selection.model] if selection.model else stored_models(connection, monitor):
            scope: dict[str, Any] = {"mode": selection.mode, "as_of": selection.as_of}
            last = latest_run(connection, monitor, model, **scope)
            if last is not None and last.status == "ok":
                found.append(Standing(monitor, model, last, None))
            elif last is not None:
                good = latest_run(connection, monitor, model, only_ok=True, **scope)
                found.append(Standing(monitor, model, good, last))
    return found


def rows_of(
    connection: Connection, standing: Sequence[Standing], selection: Selection
) -> Sequence[Row]:
    ids = [each.good.id for each in standing if each.good is not None]
    query = _narrowed(select(*_ROW).join(forecasts).where(runs.c.id.in_(ids)), selection)
    query = query.order_by(runs.c.monitor, runs.c.model, forecasts.c.position)
    rows = connection.execute(_of_runs(query, Selection(since=selection.since))).all()
    return list(filter(is_now, rows)) if selection.horizon == NOW else rows


def rows_by_run(
    connection: Connection, good: Sequence[Row], selections: Sequence[Selection]
) -> dict[int, list[PlainRow]]:
    """By the run's id: the rows that any of the selections matches.

    A selection filters only by variable, numbered horizon, statistic, level and period.
    A page reads thousands, so the columns that a run's rows share are not read again for each.
    """
    shared = {r.id: (r.monitor, r.model, r.mode, r.issued_at, r.origin) for r in good}
    found: dict[int, list[PlainRow]] = {run_id: [] for run_id in shared}
    query = select(forecasts.c.run_id, *(forecasts.c[name] for name in _OWN))
    query = query.where(forecasts.c.run_id.in_(shared)).order_by(*forecasts.primary_key)
    query = query.where(or_(false(), *(and_(true(), *_conditions(each)) for each in selections)))
    for run_id, rows in groupby(connection.execute(query).all() if shared else (), itemgetter(0)):
        of_run = shared[run_id]
        found[run_id] = [PlainRow._make(of_run + row[1:]) for row in rows]
    return found


def latest_rows(connection: Connection, selection: Selection) -> Sequence[Row]:
    """Each model's latest good issue."""
    return rows_of(connection, standings(connection, selection), selection)


def all_rows(
    connection: Connection, selection: Selection, offset: int = 0, limit: int | None = None
) -> Iterator[Row]:
    """Every issue. One that was replayed again, on mended data or settings, appears once."""
    r, newer = runs.c, runs.alias("newer").c
    same_issue = [newer[name] == r[name] for name in ("monitor", "model", "mode", "issued_at")]
    stands_in = [newer.id > r.id, newer.status == "ok", newer.superseded.is_(None)]
    query = select(*_ROW).join(forecasts)
    query = query.where(r.superseded.is_(None), ~exists().where(*same_issue, *stands_in))
    query = _narrowed(_of_runs(query, selection), selection).order_by(
        r.monitor, r.model, r.issued_at, r.id, forecasts.c.position
    )
    if selection.horizon == NOW:
        rows = filter(is_now, connection.execute(query).all())
        yield from islice(rows, offset, None if limit is None else offset + limit)
    else:
        yield from connection.execute(query.offset(offset).limit(limit))


def runs_by_id(connection: Connection, ids: Sequence[int]) -> Sequence[Row]:
    query = select(*_RUN).where(runs.c.id.in_(ids))
    return connection.execute(query.order_by(runs.c.monitor, runs.c.model)).all()


def notes_by_id(connection: Connection, ids: Sequence[int]) -> dict[int, Row]:
    """Each run's settings and diagnostics, without its parameters, which can be large."""
    query = select(runs.c.id, runs.c.settings, runs.c.diagnostics).where(runs.c.id.in_(ids))
    return {row.id: row for row in connection.execute(query)}


def settings_by_id(connection: Connection, ids: Sequence[int]) -> dict[int, Any]:
    query = select(runs.c.id, runs.c.settings).where(runs.c.id.in_(ids))
    return {row.id: row.settings for row in connection.execute(query)}


def latest_runs(connection: Connection, selection: Selection) -> Sequence[Row]:
    """Each model's last run, good or not."""
    latest = [each.failure or each.good for each in standings(connection, selection)]
    return runs_by_id(connection, [run.id for run in latest if run])


def all_runs(
    connection: Connection, selection: Selection, offset: int = 0, limit: int | None = None
) -> Sequence[Row]:
    r = runs.c
    query = _of_runs(select(*_RUN), selection).order_by(r.monitor, r.model, r.issued_at, r.id)
    return connection.execute(query.offset(offset).limit(limit)).all()


def _of_runs(query: Select, selection: Selection) -> Select:
    for name in ("monitor", "model", "mode"):
        if (wanted := getattr(selection, name)) is not None:
            query = query.where(runs.c[name] == wanted)
    if selection.since is not None:
        query = query.where(runs.c.issued_at >= selection.since)
    if selection.as_of is not None:
        query = query.where(runs.c.issued_at <= selection.as_of)
    return query


def _narrowed(query: Select, selection: Selection) -> Select:
    return query.where(*_conditions(selection))


def _conditions(selection: Selection) -> Iterator[ColumnElement[bool]]:
    for name in ("variable", "horizon", "statistic", "level", "period"):
        if (wanted := getattr(selection, name)) is not None and (name, wanted) != ("horizon", NOW):
            yield forecasts.c[name] == wanted


def is_now(row: Row | PlainRow) -> bool:
    from nowcasting.kinds import KINDS  # here, as it loads every model

    firsts = (kind.first_horizon for kind in KINDS.values() if row.variable in kind.variables)
    return is_of_now(row, next(firsts, 0))
