import json
import platform
from datetime import UTC, datetime

import pandas as pd
import pytest
import urllib3

from tests.support.certificates import AS_PYTHON_3_13, issue, serving
from tests.support.process import free_port
from tests.support.project import ONE_MONITOR, ONE_SERIES
from tests.support.web import Response, WebServer

MONTH = pd.Period(f"{datetime.now(UTC):%Y-%m}") - 1


def rows(result):
    return {(row["kind"], row["name"]): row for row in json.loads(result.out)}


@pytest.fixture
def fred(project, web):
    """Four series, of which the first is refused and the last ended long ago."""
    replies = {
        "GONE": Response(status=404),
        "NEW": f"DATE,NEW\n{MONTH - 1}-01,1\n{MONTH}-01,3.72\n{MONTH + 1}-01,.\n".encode(),
        "OTHER": b"DATE,ANOTHER\n2020-01-01,1\n",
        "OLD": b"DATE,OLD\n2019-09-01,5\n",
    }
    web.routes["/graph"] = lambda request: replies[request.query["id"]]

    def configure(*names, keys=""):
        tables = "".join(f'[series.{name}]\nsource = "fred"\n{keys}\n' for name in names or replies)
        source = f'[sources.fred]\nadapter = "fred"\nlocation = "{web.url}/graph"\n'
        return project.configure(source + tables)

    return configure


def test_each_series_shows_its_last_value_or_the_setting_to_change(fred):
    result = fred().cli("check", "--format", "json")
    found = rows(result)
    assert result.code == 1 and found["source", "fred"]["status"] == "failed"
    assert "3.72" in result.out
    assert {
        name: (row["status"], row["period"], row["value"], row["setting"])
        for (kind, name), row in found.items()
        if kind == "series"
    } == {
        "GONE": ("failed", None, None, "sources.fred.location, series.GONE.select"),
        "NEW": ("ok", str(MONTH), 3.72, None),
        "OTHER": ("failed", None, None, "series.OTHER.select"),
        "OLD": ("overdue", "2019-09", 5, "series.OLD.select, series.OLD.release_lag_days"),
    }
    table = fred().cli("check").out
    assert f"{MONTH} = 3.72" in table and "series.OTHER.select" in table


def test_an_overdue_series_is_a_warning_unless_it_is_closed(fred):
    result = fred("NEW", "OLD").cli("check", "--format", "json")
    assert result.code == 0 and "warning: these series are overdue already: OLD\n" in result.err
    assert rows(result)["source", "fred"]["detail"] == f"NEW to {MONTH}, OLD to 2019-09"
    assert "overdue" not in fred("OLD", keys="closed = true").cli("check").err


def test_a_certificate_names_its_setting_in_full(project, monkeypatch):
    monkeypatch.setattr(urllib3.util.ssl_, "sys", AS_PYTHON_3_13)
    root = issue("Root", key_ids=False)
    (project.folder / "root.pem").write_bytes(root.pem)
    context = serving(project.folder, issue("Site", root, ca=False))
    with WebServer(tls=lambda: context) as server:
        for keys, setting in {"": "ca_bundle", 'ca_bundle = "root.pem"': "strict_x509"}.items():
            text = ONE_SERIES.replace('"data.csv"', f'"{server.url}/a.csv"\n{keys}')
            found = rows(project.configure(text).cli("check", "--format", "json"))
            assert found["source", "mine"]["detail"].endswith(f"(setting: sources.mine.{setting})")


def test_a_source_of_vintages_shows_its_current_value(project, web):
    row = {"date": "2020-01-01", "realtime_start": "2021-01-01", "realtime_end": "2021-01-01"}
    head = {"units": "lin", "output_type": 1, "count": 1, "offset": 0}
    reply = row | head | {"observations": [row | {"value": "7.5"}]}
    web.routes["/series/observations"] = json.dumps(reply).encode()
    web.routes["/series/vintagedates"] = json.dumps(
        head | {"vintage_dates": ["2020-02-05"]}
    ).encode()
    text = ONE_SERIES.replace('"file"', '"fred-api"\napi_key = "sesame"')
    assert "2020-01 = 7.5" in project.configure(text.replace("data.csv", web.url)).cli("check").out


def test_the_report_has_versions_and_failures_and_no_secret(project, web, monkeypatch):
    monkeypatch.setenv("FEED", "hunter1")
    web.routes["/echo"] = lambda request: f"No such user: {request.query['u']}".encode()
    web.routes["/api/series/observations"] = Response(b'{"error_message": "Bad hunter7"}', 400)
    locations = {
        "path": f"{web.url}/${{FEED}}/hunter2.csv",
        "query": f"{web.url}/a.csv?api_key=hunter3&s=hunter4",
        "login": f"http://me:hunter5@127.0.0.1:{free_port()}/a.csv",
        "echo": f"{web.url}/echo?u=hunter6{'6' * 40}",
        "no-scheme": "me:hunter10@127.0.0.1/a.csv?pass=hunter11",
        "slash": f"http://127.0.0.1:hunter12/hunter13@127.0.0.1:{free_port()}/a.csv",
    }
    text = "".join(
        f'[sources.{name}]\nadapter = "cbc"\nlocation = "{url}"\nretries = 0\n'
        f'[series.{name}]\nsource = "{name}"\n'
        for name, url in locations.items()
    )
    project.configure(f"""{text}
[sources.api]
adapter = "fred-api"
location = "{web.url}/api"
api_key = "hunter7"
[series.api]
source = "api"
[channels.chat]
type = "slack"
url = "http://localhost:{free_port()}/services/hunter8"
[server]
token = "hunter9-hunter9-hunter9"
""")
    result = project.cli("check", "--report", project.folder / "report.txt")
    assert result.code == 1, result.err
    report = (project.folder / "report.txt").read_text()
    assert "hunter" not in report and "localhost" not in report
    assert f"Python {platform.python_version()}" in report and "\nrequests 2." in report
    assert all(f"source {name}: failed" in report for name in [*locations, "api"])
    assert "HTTP 404" in report and "No such user" in report and "channel chat: failed" in report


def test_a_refused_config_is_reported_and_never_overwritten(project):
    report = project.folder / "report.txt"
    project.configure(ONE_SERIES + "colour = 1")
    assert project.cli("check", "--report", report).code == 2
    assert "series.lead.colour: unknown key" in report.read_text()
    for path, message in {project.path: "is the config", report / "a": "Not a directory"}.items():
        result = project.configure(ONE_SERIES).cli("check", "--offline", "--report", path)
        assert result.code == 2 and message in result.err
    assert project.cli("check", "--offline").code == 0


@pytest.mark.parametrize("flags", [[], ["--offline"]])
def test_an_empty_config_is_not_ok(project, flags):
    result = project.configure("").cli("check", *flags)
    assert (result.code, result.out) == (2, "") and "it has no series" in result.err


def test_the_plans_warnings_are_printed(project):
    result = project.configure(ONE_MONITOR + 'economy = "atlantis"').cli("check", "--offline")
    assert result.code == 0 and "warning: " in result.err and "atlantis" in result.err


def test_init_takes_any_letter_case(project):
    assert project.cli("init", "US", "Jp", "us").code == 0
    assert 'presets = ["us", "jp"]' in project.path.read_text()
