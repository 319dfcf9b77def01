"""The daemon's process: the schedule and the HTTP server, until a signal stops both."""

import ipaddress
import logging
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Protocol

import uvicorn

from jobs.context import Context, Stopped, utc_now
from nowcasting.errors import InputError, NowcastdError
from service.config.loading import load_config
from service.http.app import create_app
from service.http.dashboard.moment import Notice
from service.report import queue_report
from service.runtime.daemon import STOP_WAIT_SECONDS, Daemon
from service.runtime.logs import use_json_logs
from storage.database import Database

log = logging.getLogger(__name__)


class Staged(Protocol):
    """A service with a clock of its own, which is filled in behind its pages."""

    notice: Notice

    def now(self) -> datetime: ...

    def fill(self, context: Context, when_current: Callable[[], None]) -> None: ...


def serve(
    path: Path,
    port: int | None = None,
    host: str | None = None,
    open_browser: bool = False,
    demo: Staged | None = None,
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
        if not (demo or sys.stderr.isatty()) and os.environ.get("NOWCASTD_LOG_FORMAT") != "text":
            use_json_logs()
        for warning in config.plan.warnings:
            log.warning("%s", warning)
        address = _address(listener)
        plan = replace(config.plan, public_url=config.server.public_url or address)
        daemon = Daemon(Context(plan, database, demo.now if demo else utc_now), queue_report)
        server = uvicorn.Server(
            uvicorn.Config(
                create_app(daemon, token, lambda: demo.notice if demo else None),
                log_config=None,
                access_log=False,
                timeout_graceful_shutdown=2,
            )
        )
        # uvicorn raises the signal again once it has stopped, which would skip the clean-up.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, server.handle_exit)
        filling = threading.Thread(target=_fill, args=(demo, daemon), daemon=True)
        (filling if demo else daemon).start()
        log.info("serving on %s", address, extra={"address": address})
        if open_browser and sys.stdout.isatty() and _has_desktop():
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        try:
            server.run([listener])
        finally:
            daemon.stop()
            if demo:
                filling.join(STOP_WAIT_SECONDS)
            log.info("stopped")


def _fill(demo: Staged, daemon: Daemon) -> None:
    try:
        demo.fill(daemon.context, daemon.start)
    except Stopped:
        pass
    except NowcastdError as error:
        log.error("%s", error)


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
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error.strerror}; try another --port or --host"
        ) from None
    # asyncio leaves this off a socket that it did not make, and each reply then waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
