"""The scripts and the style sheet, served from here so that the pages need no internet."""

import gzip
import hashlib
import threading
from functools import cache
from importlib import resources

from fastapi import Request, Response

MEDIA_TYPES = {
    "vega.js": "text/javascript",
    "dashboard.js": "text/javascript",
    "dashboard.css": "text/css",
}
_building = threading.Lock()  # the bundle takes seconds, so two requests share one build


def asset_response(name: str, request: Request) -> Response:
    with _building:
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
        import vl_convert

        content = vl_convert.javascript_bundle().encode()  # type: ignore[call-arg]
    else:
        content = (resources.files("service.dashboard") / "static" / name).read_bytes()
    return gzip.compress(content), f'W/"{hashlib.sha256(content).hexdigest()[:20]}"'
