"""News: how the forecast of one period has moved, release by release, from what runs have kept."""

from dataclasses import dataclass, replace
from typing import Any

from jobs.alerting.paper import one_path
from jobs.plan.lookups import check_selection
from jobs.plan.settings import Plan
from nowcasting.errors import InputError
from nowcasting.explain import NEGLIGIBLE, NEWS_COLUMNS, NewsPart, Part, completed_parts, news_cells
from nowcasting.kinds import KINDS
from nowcasting.model import News
from nowcasting.naming import look_up
from nowcasting.news import NEWS
from nowcasting.now import NOW
from storage import forecasts, runs
from storage.database import Connection

COLUMNS = (
    *("monitor", "model", "period", "mode", "issued_at", "value"),
    *("cause", "series", "contribution", *NEWS_COLUMNS),
)


@dataclass(frozen=True)
class Step:
    """One issue's forecast of the period. Its parts sum to its move, and the first has none."""

    row: Any
    parts: list[Part]

    def rows(self) -> list[tuple[Any, ...]]:
        row = self.row
        issue = row.monitor, row.model, row.period, row.mode, row.issued_at, row.value
        blank = (None,) * (len(COLUMNS) - len(issue))
        return [(*issue, *part, *news_cells(part)) for part in self.parts] or [(*issue, *blank)]


def read_news(
    connection: Connection, plan: Plan, selection: forecasts.Selection, period: str | None = None
) -> list[Step]:
    """By default, of the ensemble's forecast for the period that held its latest issue."""
    monitor = look_up(selection.monitor or "", plan.monitors, "monitor")
    kind = KINDS[monitor.kind]
    if not kind.follows_releases:
        raise InputError(f"a {monitor.kind} monitor keeps no news; `explain` splits its last move")
    check_selection(connection, plan, selection)
    asked = replace(
        selection,
        model=selection.model or monitor.leading_model(kind.benchmark),
        variable=next(iter(kind.variables)),
        statistic="mean",
    )
    if period is None:
        latest = forecasts.latest_rows(connection, replace(asked, horizon=asked.horizon or NOW))
        latest = latest or forecasts.latest_rows(connection, asked)
        if not latest:
            return []
        period = latest[0].period
    path = one_path(
        list(forecasts.all_rows(connection, replace(asked, horizon=None, period=period)))
    )
    if not path:
        return []
    kept = runs.diagnostic_by_issue(
        connection, monitor.name, path[0].model, NEWS, path[0].issued_at
    )
    steps = [Step(path[0], [])]
    for row in path[1:]:
        news = kept.get((row.mode, row.issued_at)) if row.mode == steps[-1].row.mode else None
        parts = completed_parts(row.value - steps[-1].row.value, _parts(news, period))
        steps.append(Step(row, [p for p in parts if p.series or abs(p.contribution) > NEGLIGIBLE]))
    return steps


def _parts(news: dict[str, Any] | None, period: str) -> list[Part] | None:
    if not news or period not in news["revisions"]:
        return None
    releases = [
        NewsPart.of(News(**each), each["impacts"][period])
        for each in news["releases"]
        if period in each["impacts"]
    ]
    return [Part("revision", None, news["revisions"][period]), *releases]
