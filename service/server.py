"""The daemon's process: the schedule and the HTTP server, until a signal stops both."""

import logging
import os
import signal
import socket
import sys
from dataclasses import replace
from pathlib import Path

import uvicorn

from jobs.context import Context
from nowcasting.errors import InputError
from service.app import create_app
from service.config import load_config
from service.daemon import Daemon
from service.logs import use_json_logs
from storage.database import Database

log = logging.getLogger(__name__)

_HOST = "127.0.0.1"


def serve(path: Path, port: int | None = None) -> None:
    config = load_config(path)
    with (
        _listen(config.server.port if port is None else port) as listener,
        Database(config.database_url) as database,
    ):
        if not sys.stderr.isatty() and os.environ.get("NOWCASTD_LOG_FORMAT") != "text":
            use_json_logs()
        address = f"http://{_HOST}:{listener.getsockname()[1]}/"
        plan = replace(config.plan, public_url=config.server.public_url or address)
        daemon = Daemon(Context(plan, database))
        server = uvicorn.Server(
            uvicorn.Config(
                create_app(daemon), log_config=None, access_log=False, timeout_graceful_shutdown=2
            )
        )
        # uvicorn raises the signal again once it has stopped, which would skip the clean-up.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, server.handle_exit)
        daemon.start()
        log.info("serving on %s", address, extra={"address": address})
        try:
            server.run([listener])
        finally:
            daemon.stop()
            log.info("stopped")


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot listen on port {port}: {cause}; choose one with --port") from None
