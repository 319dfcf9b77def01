"""Appending vintages: reading what a merge starts from, and writing what it adds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection, Row, insert, select, update

from nowcasting.data.periods import Frequency, can_relabel
from nowcasting.errors import InputError
from storage.bulk import insert_many
from storage.handover import Handover, outranked_vintages
from storage.merge import Additions, Merge, Repeat, Rows, Vintage
from storage.observations import STANDS, find_series, rows_since, state_at
from storage.schema import data_warnings, replies, series, vintages
from storage.values import storable


def start_merge(
    connection: Connection,
    name: str,
    frequency: Frequency,
    since: int,
    restating: bool = False,
    handover: Handover | None = None,
) -> Merge:
    """For vintages known at `since` or later. Hold the source's lock until `append`.

    It undoes the stored vintages that `handover` outranks, which the caller then sets aside.
    """
    found = find_series(connection, name)
    if found is None:
        nothing = Rows(since, np.empty(0, np.int64), np.empty(0))
        return Merge(name, frequency, nothing, None, [], [], [])
    if found.frequency != frequency and not can_relabel(
        np.unique(rows_since(connection, found.id)["period"]), found.frequency, frequency
    ):
        raise InputError(
            f"series '{name}' is stored as {found.frequency} and is now {frequency}; "
            "give the new one another name"
        )
    v = vintages.c
    of_series = select(vintages).where(v.series_id == found.id)
    before = of_series.where(v.known_at < since, v.unit.is_not(None), STANDS)
    labelled = connection.execute(before.order_by(v.known_at.desc(), v.id.desc()).limit(1)).first()
    later = connection.execute(
        of_series.where(v.known_at >= since).order_by(v.known_at, v.id)
    ).all()
    undone = set(outranked_vintages(connection, name, handover, since) if handover else ())
    later_vintages = [_vintage(row, row.id in undone) for row in later]
    return Merge(
        name,
        frequency,
        Rows(since, *state_at(connection, found.id, since - 1)),
        labelled.unit if labelled else None,
        _by_moment(rows_since(connection, found.id, since)) if later_vintages else [],
        later_vintages,
        _repeats(connection, found.id, since, handover),
        restating or bool(undone),
        two_sources=handover is not None,
    )


def _vintage(row: Row, undone: bool = False) -> Vintage:
    window = row.first_period, row.last_period
    retracted = undone or row.retracted_at is not None
    return Vintage(row.known_at, *window, row.unit, row.self_dated, row.reply_id, retracted)


def _by_moment(rows: np.ndarray) -> list[Rows]:
    # A stable sort keeps editions in order, and the last assignment to a period wins.
    rows = rows[np.argsort(rows["known_at"], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(rows["known_at"])) + 1)
    return [Rows(int(g["known_at"][0]), g["period"], g["value"]) for g in groups if len(g)]


def _repeats(
    connection: Connection, series_id: int, since: int, handover: Handover | None
) -> list[Repeat]:
    v, r = vintages.c, replies.c
    query = (
        select(vintages, r.known_at.label("seen_at"), r.id.label("seen_in"), r.source)
        .join(replies, r.repeats_id == v.reply_id)
        .where(v.series_id == series_id, ~v.self_dated, r.known_at >= since, STANDS)
        .order_by(r.known_at)
    )
    return [
        Repeat(replace(_vintage(row), known_at=row.seen_at, reply=row.seen_in), row.known_at)
        for row in connection.execute(query)
        if not handover
        or row.source != handover.history
        or not handover.outranks(row.seen_at, row.last_period)
    ]


def append(
    connection: Connection,
    name: str,
    frequency: Frequency,
    additions: Additions,
    pull_id: int,
    new_reply_ids: Sequence[int],
) -> None:
    found = find_series(connection, name)
    if found and found.frequency != frequency:  # `start_merge` found that its periods fit both
        connection.execute(update(series).where(series.c.id == found.id), {"frequency": frequency})
    if not additions.vintages and not additions.rows:
        return
    create = insert(series).values(name=name, frequency=frequency).returning(series.c.id)
    series_id = found.id if found else connection.execute(create).scalar_one()
    cells = [
        (
            *(v.known_at, v.first_period, v.last_period, storable(v.unit), v.self_dated, changes),
            v.reply if v.reply >= 0 else new_reply_ids[~v.reply],
        )
        for v, changes in additions.vintages
    ]
    columns = "known_at, first_period, last_period, unit, self_dated, changes, reply_id"
    if cells:
        shared = {"series_id": series_id}
        insert_many(connection, "vintages", shared, columns, np.array(cells, object))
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
    values = np.concatenate([r.values for r in rows])[order]
    cells = np.empty((len(order), 3), object)
    cells[:, 0] = periods[order]
    cells[:, 1] = np.repeat([r.known_at for r in rows], [len(r.periods) for r in rows])[order]
    cells[:, 2] = values
    cells[np.isnan(values), 2] = None
    shared = {"series_id": series_id, "edition": edition}
    insert_many(connection, "observations", shared, "period, known_at, value", cells)
