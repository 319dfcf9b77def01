"""GDP, release by release: one account in the alert, the command, the API and the page."""

import json
from itertools import groupby, pairwise

import pandas as pd
import pytest

from alerts.message import Alert, text
from jobs.alerting.rules import past_alerts
from tests.support.gdp_data import economy, known_on
from tests.support.project import Project, at
from tests.support.served import served

CONFIG = """
sources.mine = { adapter = "file", location = "data.csv" }
sources.accounts = { adapter = "file", location = "gdp.csv" }
series.gdp = { source = "accounts", frequency = "quarterly" }
series.m0 = { source = "mine" }
series.m1 = { source = "mine" }

[monitors.cycle]
kind = "gdp"
inputs = { gdp = "gdp", predictors = ["m0", "m1"] }
models = ["mean", "bridge", "ensemble"]

[rules.shrinking]
monitor = "cycle"
model = "ensemble"
variable = "gdp_growth"
horizon = "now"
below = -10
"""
DAYS = ("2015-02-16", "2015-03-16", "2015-04-16", "2015-04-30", "2015-05-16", "2015-06-16")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """A daemon that has seen each release, the last of them a collapse in May."""
    series = economy()
    for name in ("m0", "m1"):
        series[name]["2015-05":] *= 0.85
    with Project(tmp_path_factory.mktemp("news")) as project:
        project.configure(CONFIG)
        for day in DAYS:
            known, project.time = known_on(series, day), at(day)
            project.write(m0=known["m0"], m1=known["m1"])
            project.write("gdp.csv", gdp=known["gdp"])
            assert project.pull().error is project.pull("accounts").error is None
            assert project.estimate().error is None
        yield project, series


@pytest.mark.slow
def test_an_alert_and_the_command_tell_each_value_what_was_expected_and_its_impact(followed):
    project, series = followed
    ((data,),) = project.sql("SELECT data FROM alerts")
    data = json.loads(data)
    releases = {part["series"]: part for part in data["explanation"] if part["cause"] == "release"}
    assert data["period"] == "2015Q2" and releases.keys() == {"m0", "m1"}
    for name, part in releases.items():
        fall = 100 * series[name].pct_change()["2015-05"]
        assert (part["released_period"], part["actual"]) == (
            "2015-05",
            pytest.approx(fall, abs=1.5),
        )
        assert abs(part["expected"]) < 1 and part["contribution"] < 0
    impacts = sum(part["contribution"] for part in releases.values())
    assert impacts == pytest.approx(data["value"] - data["previous"])
    assert "of m0 for 2015-05: -1" in text(Alert("id", "alert.firing", project.time, data))
    rows = project.query("explain", "cycle", "--horizon", "now", "--statistic", "mean")
    assert [{key: row[key] for key in releases["m0"]} for row in rows] == data["explanation"]
    assert "impact at 1" in project.cli("explain", "cycle").out


def test_the_parts_of_each_issue_lead_from_one_forecast_of_the_quarter_to_the_next(followed):
    project, _ = followed
    with served(project.context) as get:
        rows = get("/api/v1/news?monitor=cycle").json()
        page, metrics = get("/monitors/cycle").text, get("/metrics").text
        scores = get("/api/v1/scores?monitor=cycle&days=30").json()
    assert scores == project.query("evaluate", "cycle", "--days", 30) != []
    issues = [list(parts) for _, parts in groupby(rows, lambda row: row["issued_at"])]
    assert [each[0]["issued_at"][:10] for each in issues] == list(DAYS)
    assert {row["period"] for row in rows} == {"2015Q2"}
    for before, parts in pairwise(issues):
        moved = sum(part["contribution"] for part in parts)
        assert moved == pytest.approx(parts[0]["value"] - before[0]["value"])
    refitted = [row["issued_at"][:10] for row in rows if row["cause"] == "re-estimation"]
    assert refitted == ["2015-04-16"]
    assert [row["released_period"] for row in rows if row["series"] == "gdp"] == ["2015Q1"]
    assert "2015Q2 so far" in page and "Now, 2015Q2" in page and "Latest releases" in page
    assert 'nowcastd_nowcast{model="ensemble"' in metrics


def test_a_replay_follows_every_release_unasked_and_equals_the_daemon(followed):
    project, _ = followed
    project.replay(DAYS[0], "2015-06-17")
    live, replayed = (
        pd.DataFrame(project.forecasts(mode=mode)).drop(columns="mode")
        for mode in ("live", "vintage")
    )
    pd.testing.assert_frame_equal(live, replayed)
    with project.database.read() as connection:
        (alert,) = past_alerts(connection, "shrinking", project.context.plan.rules["shrinking"])
    assert (alert.event, alert.issued_at) == ("firing", at(DAYS[-1]))
