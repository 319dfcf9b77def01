"""The scripts and the style sheet, served from here so that the pages need no internet."""

import gzip
import hashlib
import subprocess
import sys
import threading
from functools import cache
from importlib import resources

from fastapi import Request, Response

MEDIA_TYPES = {
    "vega.js": "text/javascript",
    "dashboard.js": "text/javascript",
    "dashboard.css": "text/css",
}
# The bundle takes seconds of native code. A child builds it, so that the daemon neither waits
# nor keeps the memory, and requests that come meanwhile share the one build.
_WRITE_BUNDLE = (
    "import sys, vl_convert as v; sys.stdout.buffer.write(v.javascript_bundle().encode())"
)
_building = {name: threading.Lock() for name in MEDIA_TYPES}


def asset_response(name: str, request: Request) -> Response:
    with _building[name]:
        packed, tag = _packed(name)
    headers = {"ETag": tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
    if tag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" not in request.headers.get("Accept-Encoding", ""):
        return Response(gzip.decompress(packed), headers=headers, media_type=MEDIA_TYPES[name])
    headers["Content-Encoding"] = "gzip"
    return Response(packed, headers=headers, media_type=MEDIA_TYPES[name])


@cache
def _packed(name: str) -> tuple[bytes, str]:
    if name == "vega.js":
        command = [sys.executable, "-P", "-c", _WRITE_BUNDLE]
        content = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout
    else:
        content = (resources.files("service.http.dashboard") / "static" / name).read_bytes()
    return gzip.compress(content), f'W/"{hashlib.sha256(content).hexdigest()[:20]}"'
