"""A real HTTP server on loopback that plays a publisher or a webhook receiver."""

import socket
import ssl
import struct
import threading
from contextlib import suppress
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
    reset: bool = False  # instead of answering
    pause: float = 0  # before each byte of the body


class WebServer:
    """`routes` maps a path to bytes, a Response, or a function from a Request to either.

    `tls` gives the SSL context for each connection.
    """

    def __init__(self, port=0, tls=None):
        self.routes = {}
        self.requests = []
        self._closing = threading.Event()
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def setup(self):
                if tls:
                    self.request = tls().wrap_socket(
                        self.request, server_side=True, do_handshake_on_connect=False
                    )
                super().setup()

            def handle(self):
                # A client may refuse the certificate, or give up, which some tests intend.
                with self.request, suppress(ssl.SSLError, ConnectionError):
                    super().handle()

            def do_GET(self):
                owner._answer(self)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", port), Handler)
        self.port = self._server.server_port
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.port}"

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
        if response.reset:
            handler.request.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return
        try:
            handler.send_response(response.status)
            for name, value in {"Content-Length": len(response.body), **response.headers}.items():
                handler.send_header(name, str(value))
            handler.end_headers()
            for at in range(len(response.body) if response.pause else 0):
                self._closing.wait(response.pause)
                handler.wfile.write(response.body[at : at + 1])
            if not response.pause:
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
