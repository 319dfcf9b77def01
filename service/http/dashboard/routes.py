"""The pages at `/`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

import jinja2
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, Response

from jobs.context import Context
from jobs.explain import Move, explain
from nowcasting.errors import InputError, NowcastdError
from nowcasting.kinds import described, is_event
from nowcasting.recession.signals import SIGNALS, live_signal
from service.http.dashboard import assets, words
from service.http.dashboard.moment import Moment
from service.http.dashboard.monitor import monitor_page
from service.http.dashboard.overview import overview_page
from service.http.dashboard.series import series_page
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


def dashboard_routes(context: Context) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("service.http.dashboard"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(words=words, is_event=is_event, described=described, SIGNALS=SIGNALS)

    def respond(request: Request, page: str, build: Callable[[Moment], dict[str, Any]]) -> Response:
        now = context.now()
        moment, status = Moment(now, None), 200
        try:
            moment = Moment.parse(request.query_params.get("as_of"), now)
            values = build(moment)
        except NowcastdError as error:
            status, heading = _failure(error)
            page, values = "error", {"heading": heading, "reason": str(error)}
        kept = {key: value for key, value in request.query_params.items() if key != "as_of"}
        path = quote(request.scope["path"])
        html = templates.get_template(f"{page}.html").render(
            values,
            moment=moment,
            today=words.day(now),
            monitors=context.plan.monitors,
            kept=kept,
            present=f"{path}?{urlencode(kept)}" if kept else path,
        )
        return HTMLResponse(html, status, _HEADERS)

    @router.get("/")
    def overview(request: Request) -> Response:
        return respond(request, "overview", lambda moment: overview_page(context, moment))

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
        raise _Unknown(f"No {what} is named '{name}'. The overview lists those in the config.")
    return known[name]


def _failure(error: NowcastdError) -> tuple[int, str]:
    if isinstance(error, _Unknown):
        return 404, "Not found"
    if isinstance(error, StorageError):
        return 503, "The database is not answering"
    return 400 if isinstance(error, InputError) else 500, "This page cannot be shown"
