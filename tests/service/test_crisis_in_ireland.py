"""The `ie` preset's own crisis rule, on real data released with the preset's lags."""

import pandas as pd
import pytest
from standardwebhooks import Webhook

from jobs.deliver import deliver_all
from tests.service.test_daemon import SECRET, webhook
from tests.support.mail import MailServer
from tests.support.project import at
from tests.support.stress_panel import whole_world

FAMILIES = {
    "world-house-prices": "panel_house_prices",
    "world-credit-gaps": "panel_credit_gaps",
    "world-crises": "panel_crises",
    "world-share-prices": "panel_share_prices",
    "world-gdp": "panel_gdp",
}
FILES = ("monthly", "quarterly")
OWN = {"ie-gdp": "world-gdp.IE", "ie-share-prices": "world-share-prices.IE"}


def config(web, mail):
    def from_a_file(series):
        return f"series.{series}.source = '{'monthly' if 'share' in series else 'quarterly'}'"

    return "\n".join(
        [
            "presets = ['ie']",
            "monitors.ie-housing.inputs.predictors = []",
            *(f"monitors.ie-{k}.enabled = false" for k in ("recession", "gdp", "inflation", "fx")),
            *(f"sources.{f} = {{ adapter = 'file', location = '{f}.csv' }}" for f in FILES),
            *map(from_a_file, (*FAMILIES, *OWN)),
            *(f"series.{name}.history = false" for name in OWN),
            *(f"series.{name}.select = '{name}'" for name in OWN),
            *(f"series.{name}.select = '{name}.{{each}}'" for name in FAMILIES),
            "health.channels = []",
            webhook(web.port),
            "[channels.mail]\ntype = 'email'\nhost = '127.0.0.1'\nsecurity = 'none'",
            f"port = {mail.port}\nsender = 'nowcastd@example.org'\nto = 'desk@example.org'",
        ]
    )


def release(project, world, day):
    project.time, plan = at(day), project.context.plan
    files = {frequency: {} for frequency in FILES}
    for name in plan.monitors["ie-housing"].series:
        family, country = OWN.get(name, name).split(".")
        values, spec = world[FAMILIES[family]][country], plan.series[name]
        out = values.index.end_time + pd.Timedelta(days=spec.release_lag_days) < day
        files[spec.frequency][name] = values[out]
    for frequency, columns in files.items():
        project.write(f"{frequency}.csv", **columns)
        project.pull(frequency)
    project.estimate("ie-housing")
    deliver_all(project.context)


@pytest.mark.slow
@pytest.mark.reference
def test_the_preset_alerts_in_irelands_crisis_and_says_what_drove_it(project, web, reference):
    web.routes["/hook"] = b""
    with MailServer() as mail:
        project.configure(config(web, mail))
        release(project, whole_world(reference), "2007-06-20")
        assert not any(b'"ie-crisis"' in request.body for request in web.requests)
        release(project, whole_world(reference), "2008-11-20")
        (message,) = [each for each in mail.messages if "ie-crisis-onset" not in each.as_string()]

    sent = [Webhook(SECRET).verify(each.body, each.headers)["data"] for each in web.requests]
    (data,) = [each for each in sent if each["rule"] == "ie-crisis"]
    assert data["previous"] < 0.5 == data["threshold"] < data["value"]
    assert (data["model"], data["period"], data["no_skill"]) == ("ensemble", "2008Q4", None)
    assert data["crises_dated_through"] == "2006Q1"
    leading = {each["series"] for each in data["drivers"] if each["odds_factor"] > 1.5}
    assert leading >= {"ie-share-prices", "world-house-prices.IE", "world-credit-gaps.IE"}
    assert "below their three-year high" in message.get_body("plain").get_content()
