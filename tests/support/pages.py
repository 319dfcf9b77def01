"""The dashboard's pages alone, on loopback and at a project's own time."""

import socket
import threading
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI

from service.http.dashboard.routes import dashboard_routes
from tests.support.process import eventually


@contextmanager
def serving(project):
    app = FastAPI()
    app.include_router(dashboard_routes(project.context))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            eventually(lambda: server.started)
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
