"""A real HTTP server on loopback that plays a publisher or a webhook receiver."""

import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict  # lower-case names
    body: bytes


@dataclass
class Response:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    delay: float = 0


class WebServer:
    """`routes` maps a path to bytes, a Response, or a function from a Request to either."""

    def __init__(self, port=0):
        self.routes = {}
        self.requests = []
        self._closing = threading.Event()
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                owner._answer(self)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", port), Handler)
        self.port = self._server.server_port
        self.url = f"http://127.0.0.1:{self.port}"

    def _answer(self, handler):
        address = urlsplit(handler.path)
        request = Request(
            handler.command,
            unquote(address.path),
            dict(parse_qsl(address.query, keep_blank_values=True)),
            {name.lower(): value for name, value in handler.headers.items()},
            handler.rfile.read(int(handler.headers.get("Content-Length", 0))),
        )
        self.requests.append(request)
        response = self.routes.get(request.path, Response(b"not found", 404))
        if callable(response):
            response = response(request)
        if isinstance(response, bytes):
            response = Response(response)
        self._closing.wait(response.delay)
        try:
            handler.send_response(response.status)
            for name, value in {"Content-Length": len(response.body), **response.headers}.items():
                handler.send_header(name, str(value))
            handler.end_headers()
            handler.wfile.write(response.body)
        except OSError:
            pass  # the client gave up, which some tests intend

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()
