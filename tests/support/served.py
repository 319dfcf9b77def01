"""The HTTP app of a context, without the daemon's schedule."""

import threading
from contextlib import contextmanager

import requests
import uvicorn

from service.http.app import create_app
from service.runtime.daemon import Daemon
from tests.support.process import eventually, free_port


@contextmanager
def served(context):
    """In this process, so that it sees a test's clock and registries."""
    port = free_port()
    server = uvicorn.Server(uvicorn.Config(create_app(Daemon(context)), port=port, log_config=None))
    (thread := threading.Thread(target=server.run)).start()
    try:
        eventually(lambda: server.started)
        yield lambda path: requests.get(f"http://127.0.0.1:{port}{path}", timeout=60)
    finally:
        server.should_exit = True
        thread.join()
