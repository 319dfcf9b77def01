"""The HTTP application."""

from fastapi import FastAPI
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from jobs.status import read_status
from service.daemon import HEARTBEAT_LIMIT_SECONDS, Daemon
from service.formats import records
from service.metrics import registry_for
from service.status_rows import COLUMNS, status_rows
from storage import job_states
from storage.database import StorageError


def create_app(daemon: Daemon) -> FastAPI:
    app = FastAPI(title="nowcastd", docs_url=None, redoc_url=None)
    context = daemon.context
    registry = registry_for(daemon)

    @app.get("/")
    def status() -> JSONResponse:
        with context.database.read() as connection:
            found = read_status(connection, context.plan, context.now())
        return JSONResponse(records(COLUMNS, status_rows(found)))

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @app.get("/healthz")
    def healthz() -> JSONResponse:
        age = daemon.heartbeat_age
        stopped = age > HEARTBEAT_LIMIT_SECONDS
        return _verdict(f"the scheduler last ticked {age:.0f} s ago" if stopped else None)

    @app.get("/readyz")
    def readyz() -> JSONResponse:
        try:
            with context.database.read() as connection:
                job_states.load_job_states(connection)
        except StorageError as error:
            return _verdict(str(error))
        return _verdict(None)

    return app


def _verdict(problem: str | None) -> JSONResponse:
    if problem is None:
        return JSONResponse({"status": "ok"})
    return JSONResponse({"status": "failing", "reason": problem}, status_code=503)
