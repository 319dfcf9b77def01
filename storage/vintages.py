"""Appending vintages: reading what a merge starts from, and writing what it adds."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np
from sqlalchemy import Connection, Row, insert, select

from nowcasting.errors import InputError
from nowcasting.periods import Frequency
from storage.merge import Additions, Merge, Repeat, Rows, Vintage
from storage.observations import find_series, rows_since, state_at
from storage.schema import data_warnings, replies, series, vintages


def start_merge(connection: Connection, name: str, frequency: Frequency, since: int) -> Merge:
    """For vintages known at `since` or later. Hold the source's lock until `append`."""
    found = find_series(connection, name)
    if found is None:
        nothing = Rows(since, np.empty(0, np.int64), np.empty(0))
        return Merge(name, frequency, nothing, None, [], [], [])
    if found.frequency != frequency:
        raise InputError(
            f"series '{name}' is stored as {found.frequency} and is now {frequency}; "
            "give the new one another name"
        )
    v = vintages.c
    of_series = select(vintages).where(v.series_id == found.id)
    latest_before = (
        of_series.where(v.known_at < since).order_by(v.known_at.desc(), v.id.desc()).limit(1)
    )
    labelled = connection.execute(latest_before.where(v.unit.is_not(None))).first()
    later = connection.execute(of_series.where(v.known_at >= since).order_by(v.known_at, v.id))
    later_vintages = [_vintage(row) for row in later]
    return Merge(
        name,
        frequency,
        Rows(since, *state_at(connection, found.id, since - 1)),
        labelled.unit if labelled else None,
        _by_moment(rows_since(connection, found.id, since)) if later_vintages else [],
        later_vintages,
        _repeats(connection, found.id, since),
    )


def _vintage(row: Row) -> Vintage:
    return Vintage(
        row.known_at, row.first_period, row.last_period, row.unit, row.self_dated, row.reply_id
    )


def _by_moment(rows: np.ndarray) -> list[Rows]:
    # A stable sort keeps editions in order, and the last assignment to a period wins.
    rows = rows[np.argsort(rows["known_at"], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(rows["known_at"])) + 1)
    return [Rows(int(g["known_at"][0]), g["period"], g["value"]) for g in groups if len(g)]


def _repeats(connection: Connection, series_id: int, since: int) -> list[Repeat]:
    v, r = vintages.c, replies.c
    query = (
        select(vintages, r.known_at.label("seen_at"), r.id.label("seen_in"))
        .join(replies, r.repeats_id == v.reply_id)
        .where(v.series_id == series_id, ~v.self_dated, r.known_at >= since)
        .order_by(r.known_at)
    )
    return [
        Repeat(replace(_vintage(row), known_at=row.seen_at, reply=row.seen_in), row.known_at)
        for row in connection.execute(query)
    ]


def append(
    connection: Connection,
    name: str,
    frequency: Frequency,
    additions: Additions,
    pull_id: int,
    new_reply_ids: Sequence[int],
) -> None:
    if not additions.vintages:
        return
    found = find_series(connection, name)
    create = insert(series).values(name=name, frequency=frequency).returning(series.c.id)
    series_id = found.id if found else connection.execute(create).scalar_one()
    _insert_many(
        connection,
        "vintages",
        "series_id, known_at, first_period, last_period, unit, self_dated, changes, reply_id",
        [
            (
                *(series_id, v.known_at, v.first_period, v.last_period, v.unit, v.self_dated),
                *(changes, v.reply if v.reply >= 0 else new_reply_ids[~v.reply]),
            )
            for v, changes in additions.vintages
        ],
    )
    if additions.rows:
        _insert_rows(connection, series_id, pull_id, additions.rows)
    if additions.warnings:
        connection.execute(
            insert(data_warnings).values(series_id=series_id),
            [{"known_at": at, "message": message} for at, message in additions.warnings],
        )


def _insert_rows(connection: Connection, series_id: int, edition: int, rows: list[Rows]) -> None:
    periods = np.concatenate([r.periods for r in rows])
    order = np.argsort(periods, kind="stable")  # in key order, the index is filled front to back
    known_at = np.repeat([r.known_at for r in rows], [len(r.periods) for r in rows])[order]
    values = np.concatenate([r.values for r in rows])[order]
    columns = (
        periods[order].tolist(),
        known_at.tolist(),
        np.where(np.isnan(values), np.array(None), values).tolist(),
    )
    _insert_many(
        connection,
        "observations",
        "series_id, edition, period, known_at, value",
        list(zip(repeat(series_id), repeat(edition), *columns, strict=False)),
    )


def _insert_many(connection: Connection, table: str, columns: str, rows: list[tuple]) -> None:
    """Straight to the driver: a backfill has a million rows, and binding them doubles the time."""
    marker = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    markers = ", ".join([marker] * len(rows[0]))
    connection.exec_driver_sql(f"INSERT INTO {table} ({columns}) VALUES ({markers})", rows)
