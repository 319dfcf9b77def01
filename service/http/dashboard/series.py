"""A series' page: what was known, and how it had been revised."""

from typing import Any

import numpy as np
import pandas as pd

from jobs.alerting.standing import series_statuses
from jobs.context import Context
from nowcasting import charts
from nowcasting.charts import dated
from nowcasting.data.archive import Archive, from_micros, to_micros
from nowcasting.data.periods import period_at
from service.http.dashboard.downloads import of_charts
from service.http.dashboard.moment import Moment
from service.http.dashboard.panels import Panel
from storage.observations import load_archive

_LISTED_PERIODS = 24


def series_page(context: Context, name: str, moment: Moment) -> dict[str, Any]:
    plan = context.plan
    with context.database.read() as connection:
        archive = load_archive(connection, name)
        status = series_statuses(connection, plan, moment.at)[name]
    page = {
        "name": name,
        "settings": plan.series[name],
        "status": status,
        "users": [each.name for each in plan.monitors.values() if name in each.series],
        "first_vintage_at": archive.first_vintage_at if archive else None,
    }
    if archive is None or status.fresh is None:
        return page
    rows = _first_and_last(archive, moment)
    revised = [row for row in rows if row["revisions"]]
    panels = _panels(rows, revised)
    return page | {
        "panels": panels,
        "downloads": of_charts(panel.spec for panel in panels),
        "recent": rows[::-1][:_LISTED_PERIODS],
    }


def _first_and_last(archive: Archive, moment: Moment) -> list[dict[str, Any]]:
    """One row a period. `latest` is None where the value had been withdrawn."""
    known = archive.known_at <= to_micros(moment.at)
    values, times = archive.values[known], archive.known_at[known]
    periods, firsts, counts = np.unique(
        archive.periods[known], return_index=True, return_counts=True
    )
    rows = []
    for ordinal, first, count in zip(periods, firsts, counts, strict=True):
        last = first + count - 1
        latest = None if pd.isna(values[last]) else float(values[last])
        rows.append(
            dated(
                period_at(ordinal, archive.frequency),
                first=float(values[first]),
                first_at=from_micros(times[first]),
                latest=latest,
                change=None if latest is None else latest - float(values[first]),
                revisions=int(count - 1),
            )
        )
    return rows


def _panels(rows: list[dict[str, Any]], revised: list[dict[str, Any]]) -> list[Panel]:
    vintages = {"latest": "latest known"} | ({"first": "first stored"} if revised else {})
    lines = [
        {"date": row["date"], "period": row["period"], "value": row[key], "vintage": label}
        for key, label in reversed(vintages.items())
        for row in rows
    ]
    caption = f"Periods revised or withdrawn: {len(revised)} of {len(rows)}."
    if not revised:
        caption = "No revision is stored. `nowcastd import` adds older vintages."
    spec = charts.vintage_chart(lines, list(vintages.values()))
    panels = [Panel("Values", caption, spec, wide=True)]
    if any(row["change"] for row in revised):
        changes = [{key: row[key] for key in ("date", "period", "change")} for row in rows]
        spec = charts.revision_chart(changes)
        panels.append(Panel("Revisions", "The latest value less the first.", spec, wide=True))
    return panels
