"""A real Prometheus scrapes a real daemon, and answers what the dashboards and rules ask."""

import json
import re
import shutil
import subprocess
from string import Template

import pandas as pd
import pytest
import requests
import yaml

from tests.support.cycles import cyclical_index
from tests.support.process import DaemonProcess, eventually, free_port
from tests.support.project import ONE_MONITOR, ONE_RULE, Project
from tests.support.web import WebServer

TOKEN = "a-token-that-is-long-enough-for-anything"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, installed):
    installed("prometheus")  # before the slow part
    with Project(tmp_path_factory.mktemp("daemon")) as project, WebServer() as receiver:
        receiver.routes["/hook"] = b""
        project.configure(f"""
            server.token = "{TOKEN}"
            {ONE_MONITOR}
            {ONE_RULE}
            [monitors.currency]
            kind = "fx"
            inputs.rate = "lead"
            models = ["random-walk"]
            [sources.recent]
            adapter = "file"
            location = "recent.csv"
            [series.output]
            source = "recent"
            [monitors.growth]
            kind = "gdp"
            economy = "us"
            inputs.gdp = "output"
            horizons = ["now"]
            models = ["mean", "ar", "ensemble"]
            [monitors.slump]
            kind = "recession"
            economy = "us"
            inputs.leading = "output"
            horizons = ["now"]
            models = ["probit", "ensemble"]
            [channels.desk]
            type = "webhook"
            url = "{receiver.url}/hook"
        """).write(leading=cyclical_index(noise=0.4)[:"2008-12"])
        project.pull()
        output = cyclical_index()
        months = pd.period_range(end=pd.Period.now("M") - 1, periods=len(output))
        project.write("recent.csv", output=output.reindex(months).ffill())
        project.pull("recent")
        for name in project.context.plan.monitors:
            project.estimate(name)
        with DaemonProcess(project) as daemon:
            yield daemon


@pytest.fixture(scope="module")
def config(deploy, daemon, tmp_path_factory):
    """The shipped config, with this daemon's address and token and a shorter interval."""
    folder = tmp_path_factory.mktemp("prometheus")
    shutil.copytree(deploy / "prometheus", folder, dirs_exist_ok=True)
    (folder / "token").write_text(TOKEN)
    path = folder / "prometheus.yml"
    path.write_text(
        path.read_text()
        .replace("/run/secrets/nowcastd_token", str(folder / "token"))
        .replace("nowcastd:9477", daemon.url.removeprefix("http://"))
        .replace("30s", "2s")
    )
    return path


@pytest.fixture(scope="module")
def prometheus(config, installed):
    address = f"127.0.0.1:{free_port()}"
    process = subprocess.Popen(
        [
            installed("prometheus"),
            f"--config.file={config}",
            f"--storage.tsdb.path={config.parent / 'data'}",
            f"--web.listen-address={address}",
        ]
    )

    def query(expression):
        reply = requests.get(f"http://{address}/api/v1/query", {"query": expression}, timeout=30)
        reply.raise_for_status()
        return [series["metric"] for series in reply.json()["data"]["result"]]

    def scraped_twice():  # a rate needs two samples
        assert process.poll() is None
        try:
            return query("sum_over_time(up[5m]) >= 2")
        except requests.RequestException:
            return False

    try:
        eventually(scraped_twice, 60)
        yield query
    finally:
        process.kill()
        process.wait()


def targets(path, prometheus, kind):
    """A dashboard's queries, with each variable at its first choice, as Grafana opens it."""
    dashboard, chosen = json.loads(path.read_text()), {}
    for variable in dashboard["templating"]["list"]:
        selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
        choices = prometheus(Template(selector).substitute(chosen))
        assert choices, variable["query"]
        chosen[variable["name"]] = min(each[label] for each in choices)
    found = [
        target
        for panel in dashboard["panels"]
        for target in panel["targets"]
        if panel["datasource"]["uid"] == f"nowcastd-{kind}"
    ]
    assert found
    return json.loads(Template(json.dumps(found)).substitute(chosen))


def test_promtool_passes_the_metrics(daemon, passes):
    text = daemon.get("/metrics", headers=BEARER).text
    assert "nowcastd_probability{" in text
    passes("promtool", "check", "metrics", stdin=text)


def test_promtool_passes_the_config(config, passes):
    passes("promtool", "check", "config", config)


@pytest.mark.parametrize("name", ["outlook", "health", "economies"])
def test_every_promql_query_of_a_dashboard_returns_data(deploy, prometheus, name):
    queries = targets(deploy / f"grafana/dashboards/{name}.json", prometheus, "prometheus")
    assert [each["expr"] for each in queries if not prometheus(each["expr"])] == []


def test_every_api_query_of_the_outlook_returns_its_columns(deploy, daemon, prometheus):
    for target in targets(deploy / "grafana/dashboards/outlook.json", prometheus, "api"):
        filters = {each["key"]: each["value"] for each in target["url_options"]["params"]}
        reply = daemon.get(target["url"], params=filters, headers=BEARER)
        assert reply.ok and reply.json(), filters
        for row in reply.json():
            assert all(row[column["selector"]] is not None for column in target["columns"])
            assert all(str(row[key]) == filters[key] for key in filters.keys() - {"all"})


def test_every_metric_that_a_rule_watches_is_exported(deploy, prometheus):
    (group,) = yaml.safe_load((deploy / "prometheus/rules.yml").read_text())["groups"]
    expressions = " ".join(rule["expr"] for rule in group["rules"])
    selectors = re.findall(r"\b(?:nowcastd_\w+|up\b)(?:\{.*?\})?", expressions)
    assert len(selectors) >= len(group["rules"])
    assert [selector for selector in selectors if not prometheus(selector)] == []


def test_a_firing_rule_becomes_an_alert_and_nothing_is_critical(prometheus):
    (alert,) = eventually(lambda: prometheus('ALERTS{alertname="NowcastdRuleFiring"}'), 30)
    assert (alert["rule"], alert["alertstate"]) == ("downturn", "firing")
    eventually(lambda: not prometheus('ALERTS{severity="critical"}'), 30)
