"""The HTTP application."""

from collections.abc import Awaitable, Callable
from importlib.metadata import version

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import SecretStr

from nowcasting.errors import InputError, NowcastdError
from nowcasting.naming import UnknownName
from service.http.access import OPEN_PATHS, is_authorised
from service.http.api import api_routes
from service.http.dashboard.moment import Notice
from service.http.dashboard.routes import dashboard_routes
from service.http.metrics import registry_for
from service.runtime.daemon import Daemon
from storage import job_states
from storage.database import StorageError


def create_app(
    daemon: Daemon,
    token: SecretStr | None = None,
    notice: Callable[[], Notice | None] = lambda: None,
) -> FastAPI:
    # No Swagger page: it loads its scripts from the internet.
    app = FastAPI(title="nowcastd", version=version("nowcastd"), docs_url=None, redoc_url=None)
    context = daemon.context
    registry = registry_for(daemon)
    app.include_router(api_routes(context))
    app.include_router(dashboard_routes(context, notice))

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        path = request.scope["path"]
        header = request.headers.get("authorization", "")
        if token is not None and path not in OPEN_PATHS and not is_authorised(header, token):
            challenge = {"WWW-Authenticate": 'Basic realm="nowcastd"'}
            return JSONResponse({"detail": "this needs server.token"}, 401, challenge)
        if "\0" in path or b"%00" in request.scope["query_string"]:
            return JSONResponse({"detail": "no name or value holds a NUL character"}, 400)
        response = await answer(request)
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    @app.exception_handler(NowcastdError)
    def refuse(request: Request, error: NowcastdError) -> JSONResponse:
        bad_request = 404 if isinstance(error, UnknownName) else 400
        status = bad_request if isinstance(error, InputError) else 503
        return JSONResponse({"detail": str(error)}, status)

    @app.get("/metrics", include_in_schema=False)
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @app.get("/healthz")
    async def healthz() -> JSONResponse:
        return _verdict(daemon.health_problem)

    @app.get("/readyz")
    def readyz() -> JSONResponse:
        try:
            with context.database.read() as connection:
                job_states.load_job_states(connection)
        except StorageError as error:
            return _verdict(str(error))
        return _verdict(daemon.storage_problem)

    return app


def _verdict(problem: str | None) -> JSONResponse:
    if problem is None:
        return JSONResponse({"status": "ok"})
    return JSONResponse({"status": "failing", "reason": problem}, status_code=503)
