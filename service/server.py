"""The daemon's process: the schedule and the HTTP server, until a signal stops both."""

import ipaddress
import logging
import os
import signal
import socket
import sys
import threading
import webbrowser
from dataclasses import replace
from pathlib import Path

import uvicorn

from jobs.context import Context
from nowcasting.errors import InputError
from service.config.loading import load_config
from service.http.app import create_app
from service.runtime.daemon import Daemon
from service.runtime.logs import use_json_logs
from storage.database import Database

log = logging.getLogger(__name__)


def serve(
    path: Path, port: int | None = None, host: str | None = None, open_browser: bool = False
) -> None:
    config = load_config(path)
    host, token = host or config.server.host, config.server.token
    if token is None and not _is_loopback(host):
        raise InputError(
            f"listening on {host} needs server.token in {path}, of 16 characters or more"
        )
    with (
        _listen(host, config.server.port if port is None else port) as listener,
        Database(config.database_url) as database,
    ):
        if not sys.stderr.isatty() and os.environ.get("NOWCASTD_LOG_FORMAT") != "text":
            use_json_logs()
        for warning in config.plan.warnings:
            log.warning("%s", warning)
        address = _address(listener)
        plan = replace(config.plan, public_url=config.server.public_url or address)
        daemon = Daemon(Context(plan, database))
        server = uvicorn.Server(
            uvicorn.Config(
                create_app(daemon, token),
                log_config=None,
                access_log=False,
                timeout_graceful_shutdown=2,
            )
        )
        # uvicorn raises the signal again once it has stopped, which would skip the clean-up.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, server.handle_exit)
        daemon.start()
        log.info("serving on %s", address, extra={"address": address})
        if open_browser and sys.stdout.isatty() and _has_desktop():
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        try:
            server.run([listener])
        finally:
            daemon.stop()
            log.info("stopped")


def _has_desktop() -> bool:
    """Without one, Python would start a text browser over the terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error.strerror}; try another --port or --host"
        ) from None
