"""A crisis probability from real house prices, through the jobs to both channels."""

import pandas as pd
import pytest
from standardwebhooks import Webhook

from jobs.cycle import run_cycle
from tests.service.test_daemon import SECRET, webhook
from tests.support.mail import MailServer
from tests.support.project import at


@pytest.mark.reference
def test_a_real_release_takes_a_crisis_probability_through_a_half(project, web, reference):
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
            horizons = [1]
            [rules.crisis]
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
    assert "crisis" in message["Subject"]
