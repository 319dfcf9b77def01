"""Publishers played on a loopback `WebServer`. Calling again replaces the release."""

import json
import zlib
from pathlib import Path

from adapters.formats.archives import pack
from tests.support.web import Response


def serve_ndc(web, folder, drop_last=0):
    """Zip the members in `folder`, less their last `drop_last` months, behind a dataset record."""
    members = []
    for path in sorted(Path(folder).glob("*.csv")):
        lines = path.read_bytes().splitlines(keepends=True)
        if drop_last and not path.name.startswith(("schema-", "manifest")):
            lines = lines[:-drop_last]
        members.append((path.name, b"".join(lines)))
    offer = {"resourceFormat": "ZIP", "resourceDownloadUrl": f"{web.url}/ndc/indicators.zip"}
    web.routes["/ndc/indicators.zip"] = with_etag(pack(members))
    web.routes["/ndc/dataset/6099"] = json.dumps({"result": {"distribution": [offer]}}).encode()
    return f"{web.url}/ndc/dataset/6099"


def serve_esri(web, xlsx_path):
    """A page that links to the workbook, under a name that changes with its content."""
    body = Path(xlsx_path).read_bytes()
    name = f"{zlib.crc32(body) % 10_000:04}ci.xlsx"
    page = f'<!DOCTYPE html><html><body><a href="{name}">長期系列</a></body></html>'
    # The old workbook stays, for a pull that has just read the old page.
    web.routes[f"/esri/{name}"] = with_etag(body)
    web.routes["/esri/di.html"] = page.encode()
    return f"{web.url}/esri/di.html"


def with_etag(body):
    etag = f'"{zlib.crc32(body):x}"'

    def answer(request):
        if request.headers.get("if-none-match") == etag:
            return Response(status=304)
        return Response(body, headers={"ETag": etag})

    return answer


def stalls_on_a_bare_agent(answer):
    """As FRED is reported to."""

    def route(request):
        agent = request.headers["user-agent"]
        is_welcome = "python-requests/" in agent and "(+https://" in agent
        return answer(request) if is_welcome and "Mozilla" not in agent else Response(delay=600)

    return route


def without_heading(body, heading):
    """As FRED-MD's file of 2026-08 came out: the header ends in a comma, and the rows are whole."""
    header, rest = body.split(b"\n", 1)
    names = header.strip().split(b",")
    names.remove(heading.encode())
    return b",".join([*names, b""]) + b"\n" + rest
