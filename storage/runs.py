"""Runs: one model at one issue time, with the forecasts that it made."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from sqlalchemy import (
    JSON,
    ColumnElement,
    Connection,
    Row,
    Select,
    Text,
    bindparam,
    cast,
    delete,
    func,
    insert,
    select,
    true,
    update,
)

from nowcasting.data.periods import shift
from nowcasting.rows import Forecast, Mode
from storage.bulk import insert_many
from storage.schema import fit_cache, runs

# A failure comes from the data and would recur. An interrupted fit hung or died, and is retried.
RunStatus = Literal["ok", "failed", "interrupted"]
Superseder = Literal["replay", "retraction"]

_SUMMARY = [c for c in runs.c if c.name not in ("settings", "parameters", "diagnostics")]
_ADD_RUN = insert(runs).returning(runs.c.id)
_FORECAST_COLUMNS = "run_id, position, variable, period, horizon, statistic, level, value"


@dataclass(frozen=True)
class Run:
    monitor: str
    model: str
    mode: Mode
    issued_at: datetime
    origin: pd.Period
    status: RunStatus
    fingerprint: str
    version: str
    key: str
    recorded_at: datetime
    error: str | None = None
    seconds: float = 0.0
    settings: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
    forecasts: Sequence[Forecast] = ()
    superseded: Superseder | None = None


def add_run(connection: Connection, run: Run) -> int:
    return add_runs(connection, [run])[0]


def add_runs(connection: Connection, finished: Iterable[Run]) -> list[int]:
    """Their ids. All their forecasts are stored together."""
    ids, rows = [], []
    for run in finished:
        values = vars(run) | {"origin": _period_name(run.origin, 0)}
        del values["forecasts"]
        ids.append(connection.execute(_ADD_RUN, values).scalar_one())
        periods = {h: _period_name(run.origin, h) for h in {f.horizon for f in run.forecasts}}
        rows += [
            (ids[-1], i, variable, periods[h], int(h), statistic, level and float(level), float(x))
            for i, (variable, h, statistic, x, level) in enumerate(run.forecasts)
        ]
    if rows:
        insert_many(connection, "forecasts", {}, _FORECAST_COLUMNS, np.array(rows, object))
    return ids


@lru_cache(maxsize=256)  # an issue's models share their periods, which are slow to print
def _period_name(origin: pd.Period, horizon: int) -> str:
    return str(shift(origin, horizon))


def latest_run(
    connection: Connection,
    monitor: str,
    model: str,
    *,
    mode: str | None = None,
    as_of: datetime | None = None,
    only_ok: bool = False,
) -> Row | None:
    """A run's columns, less the JSON ones."""
    query = _latest_run(mode is not None, as_of is not None, only_ok)
    given = {"monitor": monitor, "model": model, "mode": mode, "as_of": as_of}
    return connection.execute(query, given).first()


@cache  # a page asks hundreds of times, and building the query costs more than running it
def _latest_run(by_mode: bool, by_time: bool, only_ok: bool) -> Select:
    return _latest_of(bindparam("monitor"), by_mode, by_time, only_ok)


def _latest_of(monitor: ColumnElement[Any], by_mode: bool, by_time: bool, only_ok: bool) -> Select:
    r = runs.c
    query = select(*_SUMMARY).where(r.monitor == monitor, r.model == bindparam("model"))
    if by_mode:
        query = query.where(r.mode == bindparam("mode"))
    if by_time:
        query = query.where(r.issued_at <= bindparam("as_of"))
    if only_ok:
        query = query.where(r.status == "ok")
    return query.where(r.superseded.is_(None)).order_by(r.issued_at.desc(), r.id.desc()).limit(1)


def latest_live_runs(
    connection: Connection, monitors: Iterable[str], model: str, as_of: datetime
) -> dict[str, Row]:
    """By monitor, the `latest_run` in mode `live` of each that has one, in one query."""
    given = {"monitors": json.dumps(list(monitors)), "model": model, "mode": "live", "as_of": as_of}
    rows = connection.execute(_latest_of_each(connection.dialect.name), given)
    return {row.monitor: row for row in rows}


@cache
def _latest_of_each(dialect: str) -> Select:
    """The names come as one JSON list, so that one compiled statement serves any number."""
    listed = bindparam("monitors", type_=Text)
    if dialect == "sqlite":
        names = func.json_each(listed).table_valued("value")
    else:
        names = func.json_array_elements_text(cast(listed, JSON)).table_valued("value")
    each = _latest_of(names.c.value, True, True, False).with_only_columns(runs.c.id)
    ids = select(each.correlate(names).scalar_subquery()).select_from(names)
    return select(*_SUMMARY).where(runs.c.id.in_(ids))


def own_runs(
    connection: Connection, monitor: str, window: tuple[datetime, datetime] | None = None
) -> Sequence[Row]:
    """Those that are neither imported nor superseded, in the order they were stored."""
    r = runs.c
    query = (
        select(*_SUMMARY)
        .where(r.monitor == monitor, r.model.in_(stored_models(connection, monitor)))
        .where(r.mode != "external", r.superseded.is_(None))
    )
    if window is not None:
        query = query.where(r.issued_at.between(*window))
    return connection.execute(query.order_by(r.id)).all()


def supersede(connection: Connection, ids: Iterable[int], by: Superseder) -> None:
    if rows := [{"run": each} for each in ids]:
        mark = update(runs).where(runs.c.id == bindparam("run")).values(superseded=by)
        connection.execute(mark, rows)


def diagnostic_by_issue(
    connection: Connection, monitor: str, model: str, name: str, since: datetime | None = None
) -> dict[tuple[str, datetime], Any]:
    """One entry of the diagnostics of each standing run, by its mode and issue time."""
    r = runs.c
    rows = connection.execute(
        select(r.mode, r.issued_at, r.diagnostics[name])
        .where(r.monitor == monitor, r.model == model, r.status == "ok", r.superseded.is_(None))
        .where(true() if since is None else r.issued_at >= since)
        .order_by(r.id)
    )
    return {(mode, issued_at): entry for mode, issued_at, entry in rows}


def stored_monitors(connection: Connection) -> list[str]:
    return _distinct(connection, "monitor")


def stored_models(connection: Connection, monitor: str) -> list[str]:
    return _distinct(connection, "model", monitor)


def _distinct(connection: Connection, name: str, monitor: str | None = None) -> list[str]:
    """Hops along the index, where SELECT DISTINCT would read every run."""
    column = runs.c[name]
    query = select(column).order_by(column).limit(1)
    if monitor is not None:
        query = query.where(runs.c.monitor == monitor)
    found: list[str] = []
    while value := connection.scalar(query.where(column > found[-1]) if found else query):
        found.append(value)
    return sorted(found)  # by code point, whatever the server's collation


def load_fit_cache(
    connection: Connection, monitor: str, version: str | None = None
) -> dict[str, str]:
    """Only what that version of the code saved, as another may fit the same data differently."""
    c = fit_cache.c
    stored = connection.scalars(select(c.entries).where(c.monitor == monitor, c.version == version))
    return {key: value for entries in stored for key, value in entries.items()}


def save_fit_cache(
    connection: Connection,
    monitor: str,
    model: str,
    entries: dict[str, str],
    version: str | None = None,
) -> None:
    """Keeps only what the model's latest fit used, so the cache does not grow with age."""
    c = fit_cache.c
    connection.execute(delete(fit_cache).where(c.monitor == monitor, c.model == model))
    if entries:
        connection.execute(
            insert(fit_cache).values(monitor=monitor, model=model, entries=entries, version=version)
        )
