"""A crisis probability from real house prices, through the jobs to both channels."""

import pandas as pd
import pytest
from standardwebhooks import Webhook

from jobs.cycle import run_cycle
from tests.service.test_daemon import SECRET, webhook
from tests.support.mail import MailServer
from tests.support.project import at


@pytest.mark.slow
@pytest.mark.reference
def test_a_crisis_probability_without_skill_alerts_only_those_who_ask(project, web, reference):
    """Taiwan's Sinyi index, with only the crises known by 2012. The alarm proved false."""
    prices = pd.read_csv(reference / "taiwan/housing/sinyi_hpi_rebased.csv", index_col=0).iloc[:, 0]
    web.routes["/hook"] = b""

    def release(quarter, day):
        project.time = at(day)
        project.write(sinyi=prices[:quarter])
        assert not run_cycle(project.context).failed

    with MailServer() as mail:
        project.configure(f"""
            [sources.mine]
            adapter = "file"
            location = "data.csv"
            [series.prices]
            source = "mine"
            select = "sinyi"
            frequency = "quarterly"
            [monitors.homes]
            kind = "housing"
            crises = "tw"
            inputs.house_prices = "prices"
            models = ["crisis-logit", "crisis-forest"]
            options.crisis-logit.prior_crises = 0
            horizons = [1]
            [health]
            channels = []
            [rules.as-by-default]
            monitor = "homes"
            model = "crisis-logit"
            variable = "crisis"
            above = 0.5
            [rules.crisis]
            require_skill = false
            monitor = "homes"
            model = "crisis-logit"
            variable = "crisis"
            horizon = 1
            above = 0.5
            {webhook(web.port)}
            [channels.mail]
            type = "email"
            host = "127.0.0.1"
            port = {mail.port}
            security = "none"
            sender = "nowcastd@example.org"
            to = "desk@example.org"
        """)
        release("2011Q4", "2012-02-01")
        assert not web.requests and not mail.messages
        release("2012Q1", "2012-05-01")
        release("2012Q1", "2012-05-02")
        (request,), (message,) = web.requests, mail.messages

    data = Webhook(SECRET).verify(request.body, request.headers)["data"]
    assert data["previous"] < 0.5 < data["value"]
    assert (data["variable"], data["origin"], data["period"]) == ("crisis", "2012Q1", "2012Q2")
    assert data["crises_learnt_from"] == 2  # the first of the three precedes the index
    assert list(data["other_models"]) == ["crisis-forest"]
    assert request.headers["webhook-id"] in message["Message-ID"]
    assert "crisis" in message["Subject"] and "No skill shown" in message["Subject"]
    assert data["rule"] == "crisis" and data["no_skill"]
    assert [row["rule"] for row in project.query("alerts") if row["type"] == "health.firing"] == [
        "health:skill:as-by-default"
    ]
    status = {
        row["name"]: row["status"] for row in project.query("status") if row["kind"] == "rule"
    }
    assert status == {"as-by-default": "withheld", "crisis": "firing"}
    project.replay("2012-01-01", "2012-05-02", "homes")
    assert [row["rule"] for row in project.query("alerts", "--replayed")] == ["crisis"]
