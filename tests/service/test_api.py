import base64
import subprocess
import sys

import pandas as pd
import pytest

from tests.support.cycles import cyclical_index
from tests.support.process import DaemonProcess, eventually
from tests.support.project import ONE_MONITOR, ONE_RULE, Project

INDEX = cyclical_index(noise=0.4)
TOKEN = "a-token-of-enough-length"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("api")) as project:
        project.configure(ONE_MONITOR + ONE_RULE.replace("downturn", '"=downturn"'))
        project.import_("2008-12-27", leading=INDEX[:"2008-11"] + 1)
        project.replay("2007-01-01", "2009-01-01")
        project.write(leading=INDEX[:"2008-12"])
        project.pull()
        project.estimate()
        with DaemonProcess(project) as daemon:
            yield project, daemon


@pytest.mark.parametrize(
    ("path", "command"),
    [
        ("forecasts", "forecasts"),
        ("forecasts?all=true&model=spr", "forecasts --all --model spr"),
        ("forecasts?as_of=2008-03-01&horizon=1", "forecasts --as-of 2008-03-01 --horizon 1"),
        ("observations?series=lead&as_of=2009-01-01", "observations lead --as-of 2009-01-01"),
        ("runs?model=probit", "runs --model probit"),
        ("scores?monitor=cycle&mode=revised", "evaluate cycle --mode revised"),
        ("alerts", "alerts"),
    ],
)
def test_the_api_gives_the_command_lines_rows(served, path, command):
    project, daemon = served
    ours, theirs = daemon.get(f"/api/v1/{path}").json(), project.query(*command.split())
    assert [{key: row[key] for key in theirs[0]} for row in ours] == theirs != []


def test_pages_join_up_to_what_pandas_reads_and_the_views_hold(served):
    project, daemon = served
    whole = pd.read_csv(f"{daemon.url}/api/v1/forecasts?all=true&format=csv")
    page, values = daemon.get("/api/v1/forecasts?all=true&limit=70"), []
    while values.extend(row["value"] for row in page.json()) or "next" in page.links:
        page = daemon.get(page.links["next"]["url"].removeprefix(daemon.url))
    assert values == pytest.approx(whole.value.tolist()) and len(values) > 200
    assert sorted(v for (v,) in project.sql("SELECT value FROM forecast_rows")) == sorted(values)
    prints = daemon.get("/api/v1/observations?series=lead&all=true").json()
    in_view = project.sql("SELECT period, value FROM observation_rows ORDER BY period, known_at")
    assert [(row["period"], row["value"]) for row in prints] == in_view


def test_a_name_is_no_formula_in_csv_and_errors_name_their_cause(served):
    _, daemon = served
    assert pd.read_csv(f"{daemon.url}/api/v1/alerts?format=csv").rule[0] == "'=downturn"
    unknown, bad = (daemon.get(f"/api/v1/forecasts?{q}") for q in ("monitor=cicle", "as_of=soon"))
    assert (unknown.status_code, bad.status_code) == (404, 400)
    assert "did you mean 'cycle'" in unknown.json()["detail"]


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(served, tmp_path):
    _, daemon = served
    # Without real names, it would never get past "unknown monitor".
    (tmp_path / "schemathesis.toml").write_text(
        "generation.max-examples = 15\n"
        "phases.examples.enabled = false\nphases.stateful.enabled = false\n"
        '[parameters]\nmonitor = "cycle"\nseries = "lead"\n'
        # Each of these starts a worker, and takes the filters that /forecasts is covered on.
        '[[operations]]\ninclude-path = "/api/v1/explain"\nphases.coverage.enabled = false\n'
        "generation.max-examples = 5\n"
    )
    options = "--checks not_a_server_error --seed 1"
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"]
    result = subprocess.run(
        [*command, "run", f"{daemon.url}/openapi.json", *options.split(), "--request-timeout=60"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-4000:]
    assert "Fuzzing" in result.stdout and "Coverage" in result.stdout


def test_another_address_needs_a_token_and_a_token_guards_all_but_health(project):
    result = project.configure("").cli("serve", "--host", "0.0.0.0")
    assert result.code == 2 and "needs server.token" in result.err
    with DaemonProcess(project.configure(f'server.token = "{TOKEN}"')) as daemon:
        basic = "Basic " + base64.b64encode(f"anyone:{TOKEN}".encode()).decode()
        expected = {"": 401, "Bearer x": 401, "Basic !": 401, f"Bearer {TOKEN}": 200, basic: 200}
        for header, status in expected.items():
            for path in ("/", "/metrics", "/api/v1/forecasts"):
                assert daemon.get(path, headers={"Authorization": header}).status_code == status
        assert eventually(lambda: daemon.get("/healthz").ok and daemon.get("/readyz").ok)
        assert TOKEN not in str(daemon.log)
