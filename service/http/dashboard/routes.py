"""The pages at `/`."""

import io
from collections.abc import Callable, Mapping
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, Response

from jobs.context import Context
from jobs.explain import Move, explain
from nowcasting.errors import InputError, NowcastdError
from nowcasting.recession.signals import SIGNALS, live_signal
from service.http.dashboard import assets, words
from service.http.dashboard.downloads import Table
from service.http.dashboard.moment import Moment, Notice
from service.http.dashboard.monitor import monitor_page
from service.http.dashboard.overview import by_economy, data_page, overview_page
from service.http.dashboard.rendering import templates
from service.http.dashboard.report import report_page, report_values
from service.http.dashboard.series import series_page
from service.output.formats import write_csv
from service.output.move_table import move_table
from storage.database import StorageError
from storage.forecasts import Selection

Found = TypeVar("Found")

# Vega writes its own style sheet for tooltips.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class _Unknown(NowcastdError):
    """The config has nothing of that name."""


def dashboard_routes(
    context: Context, notice: Callable[[], Notice | None] = lambda: None
) -> APIRouter:
    """`notice` is asked at each request for a line to show above the page."""
    router, economies = APIRouter(include_in_schema=False), by_economy(context.plan)
    menu = {
        code: {monitor.name: words.full_title(monitor) for monitor in own}
        for code, own in economies.items()
    }

    def respond(request: Request, page: str, build: Callable[[Moment], dict[str, Any]]) -> Response:
        now, asked = context.now(), request.query_params
        moment, status = Moment(now, None), 200
        try:
            moment = Moment.parse(asked.get("as_of"), now)
            values = build(moment)
            if "download" in asked:
                table = _find(asked["download"], values.get("downloads", {}), "chart")()
                return _csv(table, f"{page}-{asked['download']}")
            if page == "report":
                return HTMLResponse(report_page(values), headers=_HEADERS)
        except NowcastdError as error:
            status, heading = _failure(error)
            page, values = "error", {"heading": heading, "reason": str(error)}
        kept = {key: value for key, value in asked.items() if key not in ("as_of", "download")}
        path = quote(request.scope["path"])

        def here(**changes: object) -> str:
            given = {**kept, "as_of": moment.asked, **changes}
            query = urlencode({key: value for key, value in given.items() if value is not None})
            return f"{path}?{query}" if query else path

        html = (
            templates()
            .get_template(f"{page}.html")
            .render(
                values,
                moment=moment,
                today=words.day(now),
                economies=economies,
                menu=menu,
                kept=kept,
                here=here,
                notice=notice(),
            )
        )
        return HTMLResponse(html, status, _HEADERS)

    @router.get("/")
    def overview(request: Request) -> Response:
        sort = request.query_params.get("sort")
        return respond(request, "overview", lambda at: overview_page(context, at, sort=sort))

    @router.get("/economies/{code:path}")
    def economy(request: Request, code: str) -> Response:
        code = code or request.query_params.get("name", "")

        def build(moment: Moment) -> dict[str, Any]:
            monitors = _find(code, {key or "": own for key, own in economies.items()}, "economy")
            return overview_page(context, moment, monitors)

        return respond(request, "overview", build)

    @router.get("/data")
    def data(request: Request) -> Response:
        return respond(request, "data", lambda moment: data_page(context, moment))

    @router.get("/report")
    def report(request: Request) -> Response:
        return respond(request, "report", lambda moment: report_values(context, moment))

    @router.get("/monitors/{name:path}")
    def monitor(request: Request, name: str) -> Response:
        asked = request.query_params

        def build(moment: Moment) -> dict[str, Any]:
            found = _find(name or asked.get("name", ""), context.plan.monitors, "monitor")
            page = monitor_page(context, found, moment, asked.get("model"), asked.get("horizon"))
            if "why" in asked:
                page["why"] = _why(context, found.name, asked.get("model"), moment)
            return page

        return respond(request, "monitor", build)

    @router.get("/series/{name:path}")
    def series(request: Request, name: str) -> Response:
        name = name or request.query_params.get("name", "")

        def build(moment: Moment) -> dict[str, Any]:
            _find(name, context.plan.series, "series")
            return series_page(context, name, moment)

        return respond(request, "series", build)

    @router.get("/static/{name}")
    def static(request: Request, name: str) -> Response:
        if name not in assets.MEDIA_TYPES:
            return Response(status_code=404)
        return assets.asset_response(name, request)

    return router


def _csv(table: Table, name: str) -> Response:
    write_csv(*table, text := io.StringIO())
    headers = _HEADERS | {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(text.getvalue(), headers=headers, media_type="text/csv")


def _why(context: Context, monitor: str, model: str | None, moment: Moment) -> list | str:
    try:
        moves = explain(context, Selection(monitor, model, as_of=moment.at))
    except InputError as reason:
        return str(reason)
    signals: dict[str, Move] = {}
    for move in sorted((m for m in moves if m.target[0] in SIGNALS), key=lambda m: m.target[1]):
        signals.setdefault(move.target[0], move)
    if len(signals) == len(SIGNALS):
        live = signals[live_signal(signals["peak"].value, signals["trough"].value)]
        moves = [move for move in moves if move.target[0] not in SIGNALS or move is live]
    return list(move_table(moves))


def _find(name: str, known: Mapping[str, Found], what: str) -> Found:
    if name not in known:
        raise _Unknown(f"No {what} is named '{name}'. The overview leads to those that there are.")
    return known[name]


def _failure(error: NowcastdError) -> tuple[int, str]:
    if isinstance(error, _Unknown):
        return 404, "Not found"
    if isinstance(error, StorageError):
        return 503, "The database is not answering"
    return 400 if isinstance(error, InputError) else 500, "This page cannot be shown"
