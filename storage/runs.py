"""Runs: one model at one issue time, with the forecasts that it made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import pandas as pd
from sqlalchemy import Connection, Row, delete, insert, select

from nowcasting.model import Forecast
from nowcasting.periods import shift
from storage.schema import fit_cache, forecasts, runs

Mode = Literal["live", "vintage", "revised", "external"]
# A failure comes from the data and would recur. An interrupted fit hung or died, and is retried.
RunStatus = Literal["ok", "failed", "interrupted"]

_SUMMARY = [c for c in runs.c if c.name not in ("settings", "parameters", "diagnostics")]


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


def add_run(connection: Connection, run: Run) -> int:
    values = {c.name: getattr(run, c.name) for c in runs.c if c.name != "id"}
    run_id = connection.execute(
        insert(runs).returning(runs.c.id), values | {"origin": str(run.origin)}
    ).scalar_one()
    if run.forecasts:
        periods = {h: str(shift(run.origin, h)) for h in {f.horizon for f in run.forecasts}}
        connection.execute(
            insert(forecasts),
            [
                row._asdict() | {"run_id": run_id, "position": i, "period": periods[row.horizon]}
                for i, row in enumerate(run.forecasts)
            ],
        )
    return run_id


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
    r = runs.c
    query = select(*_SUMMARY).where(r.monitor == monitor, r.model == model)
    if mode is not None:
        query = query.where(r.mode == mode)
    if as_of is not None:
        query = query.where(r.issued_at <= as_of)
    if only_ok:
        query = query.where(r.status == "ok")
    return connection.execute(query.order_by(r.issued_at.desc(), r.id.desc()).limit(1)).first()


def finished_keys(
    connection: Connection, monitor: str, start: datetime, end: datetime
) -> dict[tuple[str, str, datetime], str]:
    """The key of the standing run for each (model, mode, issue time) that need not be run again."""
    r = runs.c
    rows = connection.execute(
        select(r.model, r.mode, r.issued_at, r.key)
        .where(r.monitor == monitor, r.model.in_(stored_models(connection, monitor)))
        .where(r.issued_at.between(start, end), r.status != "interrupted")
        .order_by(r.id)
    )
    return {(row.model, row.mode, row.issued_at): row.key for row in rows}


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


def load_fit_cache(connection: Connection, monitor: str) -> dict[str, str]:
    stored = connection.scalars(select(fit_cache.c.entries).where(fit_cache.c.monitor == monitor))
    return {key: value for entries in stored for key, value in entries.items()}


def save_fit_cache(
    connection: Connection, monitor: str, model: str, entries: dict[str, str]
) -> None:
    """Keeps only what the model's latest fit used, so the cache does not grow with age."""
    c = fit_cache.c
    connection.execute(delete(fit_cache).where(c.monitor == monitor, c.model == model))
    if entries:
        connection.execute(insert(fit_cache).values(monitor=monitor, model=model, entries=entries))
