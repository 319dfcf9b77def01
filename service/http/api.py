"""The read API. Every route answers with flat rows, the same as the command line's."""

from datetime import datetime, time
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request
from fastapi.responses import Response
from pydantic import Field

from jobs import evaluate_alerts, explain, news
from jobs.alerting.standing import series_statuses
from jobs.context import Context
from jobs.evaluate import evaluate
from jobs.plan.lookups import check_selection, known_values
from jobs.status import read_status
from nowcasting.evaluation import By, Question, Truth, WhichIssue
from nowcasting.naming import UnknownName
from nowcasting.rows import Mode, Statistic
from nowcasting.scoring import tables as evaluate_tables
from service.http.paging import Paged
from service.output import alert_rows, status_rows
from service.output.formats import parse_time
from storage import forecasts, outbox

Time = Annotated[str | None, Query(description="ISO 8601, in UTC unless it has a zone.")]
Horizon = Annotated[int | None, Query(ge=0, le=10_000)]
Every = Annotated[bool, Query(alias="all", description="Every vintage, not only the latest.")]

_ROWS: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {
            "application/json": {"schema": {"type": "array", "items": {"type": "object"}}},
            "text/csv": {},
        }
    },
    400: {"description": "A bad value; `detail` names it."},
    404: {"description": "An unknown name; `detail` lists the known ones."},
}


def _as_of(as_of: Time = None) -> datetime | None:
    return None if as_of is None else parse_time(as_of)


AsOf = Annotated[datetime | None, Depends(_as_of)]


def _selection(
    as_of: AsOf,
    monitor: str | None = None,
    model: str | None = None,
    mode: Mode | None = None,
    variable: str | None = None,
    horizon: Annotated[int, Field(ge=0, le=10_000)] | Literal["now"] | None = None,
    statistic: Statistic | None = None,
    since: Time = None,
) -> forecasts.Selection:
    first = None if since is None else parse_time(since, time.min)
    return forecasts.Selection(monitor, model, mode, variable, horizon, statistic, first, as_of)


Selected = Annotated[forecasts.Selection, Depends(_selection)]


def api_routes(context: Context) -> APIRouter:
    router = APIRouter(prefix="/api/v1", responses=_ROWS)
    for add in (_data_routes, _forecast_routes, _score_routes, _service_routes):
        add(router, context)
    return router


def _data_routes(router: APIRouter, context: Context) -> None:
    @router.get("/series")
    def series(page: Paged, as_of: AsOf) -> Response:
        """Each series, with its last value as known then."""
        with context.database.read() as connection:
            statuses = series_statuses(connection, context.plan, as_of or context.now())
        rows = []
        for name, status in statuses.items():
            table, fresh = context.plan.series[name], status.fresh
            last = (fresh.last_period, fresh.last_value, fresh.changed_at) if fresh else [None] * 3
            rows.append((name, table.source, table.frequency, *last, status.stale))
        columns = ("series", "source", "frequency", "period", "value", "changed_at", "stale")
        return page.of_all(columns, rows)

    @router.get("/observations")
    def observations(series: str, page: Paged, as_of: AsOf, every: Every = False) -> Response:
        """A series as known then; with `all`, every print and revision up to then."""
        with context.database.read() as connection:
            columns, rows = known_values(
                connection, context.plan, series, as_of or context.now(), every
            )
        return page.of_all(columns, rows)


def _forecast_routes(router: APIRouter, context: Context) -> None:
    @router.get("/forecasts")
    def forecast_rows(page: Paged, selection: Selected, every: Every = False) -> Response:
        """Each model's latest issue as of a time, or every issue."""
        with context.database.read() as connection:
            check_selection(connection, context.plan, selection)
            if every:
                rows = forecasts.all_rows(connection, selection, *page.window)
                return page.of_window(forecasts.COLUMNS, rows)
            return page.of_all(forecasts.COLUMNS, forecasts.latest_rows(connection, selection))

    @router.get("/runs")
    def runs(page: Paged, selection: Selected, every: Every = False) -> Response:
        """Runs, with their settings, parameters and diagnostics."""
        with context.database.read() as connection:
            check_selection(connection, context.plan, selection)
            if every:
                rows = forecasts.all_runs(connection, selection, *page.window)
                return page.of_window(forecasts.RUN_COLUMNS, rows)
            return page.of_all(forecasts.RUN_COLUMNS, forecasts.latest_runs(connection, selection))

    @router.get("/runs/{run_id}")
    def run(run_id: Annotated[int, Path(ge=1, le=2**31 - 1)], page: Paged) -> Response:
        with context.database.read() as connection:
            if not (rows := forecasts.runs_by_id(connection, [run_id])):
                raise UnknownName(f"there is no run {run_id}")
        return page.of_all(forecasts.RUN_COLUMNS, rows)


def _score_routes(router: APIRouter, context: Context) -> None:
    @router.get("/explain")
    def why(page: Paged, selection: Selected) -> Response:
        """The change since the last issue of a `monitor`, in parts. It refits, so takes seconds."""
        moves = explain.explain(context, selection)
        return page.of_all(explain.COLUMNS, (row for move in moves for row in move.rows()))

    @router.get("/news")
    def moves_so_far(page: Paged, selection: Selected, period: str | None = None) -> Response:
        """Each issue's forecast of a `period`, by default now, and each release's impact."""
        with context.database.read() as connection:
            steps = news.read_news(connection, context.plan, selection, period)
        return page.of_all(news.COLUMNS, (row for step in steps for row in step.rows()))

    @router.get("/scores")
    def scores(
        monitor: str,
        page: Paged,
        as_of: AsOf,
        table: Literal["scores", "turns", "calibration", "pit", "quantiles", "alerts"] = "scores",
        start: Annotated[str | None, Query(alias="from")] = None,
        end: Annotated[str | None, Query(alias="to")] = None,
        mode: Mode | None = None,
        truth: Truth = "latest",
        model: Annotated[list[str] | None, Query()] = None,
        variable: str | None = None,
        horizon: Horizon = None,
        against: str | None = None,
        loss: evaluate_tables.Loss = "squared",
        issue: WhichIssue = "first",
        by: By | None = None,
        days: Annotated[list[int] | None, Query()] = None,
        without: Annotated[list[str] | None, Query()] = None,
        request: Request = None,  # type: ignore[assignment]
    ) -> Response:
        """What `nowcastd evaluate` prints."""
        horizons = () if horizon is None else (horizon,)
        chosen = (tuple(model or ()), variable, horizons, against, loss, issue)
        by = by or ("horizon" if table == "turns" else None)
        view: dict[str, Any] = {
            "by": by,
            "days": tuple(days or ()),
            "without": tuple(without or ()),
        }
        told = truth if "truth" in request.query_params else None  # else the kind decides
        question = Question(start, end, mode, told, *chosen, as_of=as_of, **view)
        if table == "alerts":
            judged = evaluate_alerts.evaluate_alerts(context, monitor, question)
            return page.of_all(evaluate_alerts.COLUMNS, judged.rows)
        found = evaluate(context, monitor, question)
        columns = found.columns(table)
        return page.of_all(
            columns, ([row.get(c) for c in columns] for row in getattr(found, table))
        )


def _service_routes(router: APIRouter, context: Context) -> None:
    @router.get("/monitors")
    def monitors(page: Paged) -> Response:
        return page.of_all(
            ("monitor", "kind", "economy", "frequency", "horizons", "models", "now", "refit"),
            [
                (
                    name,
                    m.kind,
                    m.economy,
                    m.frequency,
                    list(m.horizons),
                    list(m.models),
                    m.has_now,
                    m.refit,
                )
                for name, m in context.plan.monitors.items()
            ],
        )

    @router.get("/alerts")
    def alerts(page: Paged, as_of: AsOf, rule: str | None = None) -> Response:
        """One row a delivery, oldest first."""
        with context.database.read() as connection:
            found = outbox.alert_history(connection, rule=rule, as_of=as_of)
        return page.of_all(alert_rows.COLUMNS, map(alert_rows.alert_row, found))

    @router.get("/status")
    def status(page: Paged) -> Response:
        with context.database.read() as connection:
            found = read_status(connection, context.plan, context.now())
        return page.of_all(status_rows.COLUMNS, status_rows.status_rows(found))
