"""What operators and dead channels do to alerts."""

import json

import pytest

from alerts.channels.channel import DeliveryError
from alerts.channels.webhook import Webhook
from alerts.message import Alert, html, subject, text
from alerts.rules import Rule, RuleState
from tests.support.desk import MONITORS, Desk, fit_inline
from tests.support.project import at


@pytest.fixture
def desk(project, web, monkeypatch):
    fit_inline(monkeypatch)
    desk = Desk(project, web)
    assert desk.run() == []
    return desk


@pytest.fixture
def firing(desk):
    desk.release(a=13, b=10)
    assert [kind for kind, _ in desk.run()] == ["alert.firing"]
    return desk


def rendered(kind, data):
    return [render(Alert("id", kind, at("2020-01-01"), data)) for render in (subject, text, html)]


def test_an_alert_given_up_is_reported_at_once_with_what_it_said(desk):
    desk.rules["high"]["channels"] = ["one"]
    desk.status["/one"] = 410
    desk.release(a=13)
    ((kind, data),) = desk.run()
    assert (kind, data["problem"], data["name"]) == ("health.firing", "undelivered", "one")
    assert all("13.00" in words for words in rendered(kind, data))
    assert f"alerts resend {data['alert']['id']}" in rendered(kind, data)[1]
    assert desk.run() == []


def test_a_lost_report_goes_on_to_the_channels_left_and_no_further(desk):
    desk.channels["three"] = "/three"
    desk.rules["high"]["channels"] = ["one"]
    desk.extra = '[health]\nchannels = ["two"]'
    desk.status = {"/one": 410, "/two": 410}
    desk.release(a=13)
    assert [data["name"] for _, data in desk.run("/three")] == ["one"]
    assert desk.project.count("alerts") == 2


def test_a_failure_that_needs_a_person_is_retried_and_reported_at_once(desk, monkeypatch):
    send = Webhook._send

    def refusing(channel, alert):
        if channel.url.get_secret_value().endswith("/one"):
            raise DeliveryError("login refused", urgent=True)
        send(channel, alert)

    desk.release(a=13)
    with monkeypatch.context() as patch:
        patch.setattr(Webhook, "_send", refusing)
        assert [data.get("problem") for _, data in desk.run()] == [None, "deliver"]
        assert desk.run() == []
    assert [kind for kind, _ in desk.run("/one")] == ["alert.firing"]
    assert [kind for kind, _ in desk.run()] == ["health.resolved"]


def test_alerts_that_wait_for_a_renamed_channel_are_reported(desk):
    desk.status["/one"] = 503
    desk.release(a=13)
    desk.run()
    desk.status, desk.channels = {}, {"first": "/one", "two": "/two"}
    ((_, data),) = desk.run("/one")
    assert data["alert"]["rule"] == "high" and "no longer in the config" in data["error"]
    assert "pending" not in {row["status"] for row in desk.project.query("alerts")}


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"monitor": "b"}, "monitor from a to b"),
        ({"above": 14}, "threshold from 12.0 to 14.0"),
        ({"above": 14, "clear_below": 11}, "threshold from 12.0 to 14.0"),
    ],
)
def test_an_edit_closes_the_alert_and_claims_no_crossing(firing, edit, words):
    firing.rules["high"] |= edit
    ((kind, data),) = firing.run()
    assert (kind, data["value"], data["monitor"]) == ("alert.resolved", pytest.approx(13), "a")
    assert all(words in each and "back below" not in each for each in rendered(kind, data))
    assert firing.run() == []


def test_a_rule_pointed_at_another_high_number_fires_for_that_one(firing):
    firing.rules["high"]["horizon"] = 2
    events = [(kind, data["horizon"], data["previous"]) for kind, data in firing.run()]
    assert events == [("alert.resolved", 1, pytest.approx(10)), ("alert.firing", 2, None)]


def test_a_monitor_pointed_at_another_series_closes_its_rules(firing, monkeypatch):
    monkeypatch.setattr("tests.support.desk.MONITORS", MONITORS.replace('rate = "a"', 'rate = "b"'))
    ((_, data),) = firing.run()
    assert "main input from a to b" in data["closed_because"]


def test_an_edit_is_noticed_in_a_state_stored_by_format_0002(firing):
    old = {"firing": True, "value": 13.0, "origin": "2020-02", "streak": 1, "earlier_streak": 0}
    firing.project.sql(f"UPDATE rule_states SET state = '{json.dumps(old)}' WHERE rule = 'high'")
    firing.rules["high"]["monitor"] = "b"
    assert [data["closed"] for _, data in firing.run()] == ["edited"]


def test_an_edit_that_leaves_the_number_beyond_sends_nothing(firing):
    firing.rules["high"] |= {"above": 11, "confirm": 3}
    assert firing.run() == []


def test_a_renamed_rule_is_closed_and_fires_under_its_new_name(firing):
    firing.rules = {"dear": firing.rules["high"]}
    (_, closed), (kind, fired) = firing.run()
    assert (closed["rule"], closed["closed_because"]) == ("high", "the rule is now called dear")
    assert (kind, fired["rule"], fired["previous"]) == ("alert.firing", "dear", None)


def test_a_removed_rule_is_closed_once(firing):
    firing.rules = {}
    assert [(kind, data["closed"]) for kind, data in firing.run()] == [
        ("alert.resolved", "removed")
    ]
    assert firing.run() == []


def test_a_channel_that_heard_a_rule_fire_hears_it_resolve(firing):
    firing.rules["high"]["channels"] = ["one"]
    firing.release(a=10)
    assert [kind for kind, _ in firing.run()] == ["alert.resolved"]


def test_a_run_beside_the_leader_steps_no_rule(firing):
    firing.rules = {"high": {"monitor": "a", "above": 14}, "low": {"monitor": "a", "above": 1}}
    firing.release(a=13.5)
    with firing.project.database.lock("leader"):
        assert firing.run() == []
    assert firing.project.forecasts(monitor="a")[-1].origin == "2020-03"


@pytest.mark.parametrize(
    ("first", "second", "fires"),
    [
        ("2008-12", "2009-01", True),
        ("2001-03", "2008-12", False),
        ("2008-10", "2008-12", False),
        ("2008Q4", "2009Q1", True),
        ("2008Q3", "2009Q1", False),
        ("2024-02-07", "2024-02-15", True),  # over the Lunar New Year
        ("2024-02-07", "2024-04-15", False),
    ],
)
def test_only_adjacent_origins_confirm(first, second, fires):
    rule = Rule(monitor="m", model="m", variable="recession", above=0.5, confirm=2)
    state, _ = rule.step(RuleState(), 0.9, first)
    assert (rule.step(state, 0.9, second)[1] == "firing") == fires


def test_an_alert_on_stale_data_says_so_first(desk):
    desk.release(a=13)
    desk.project.time = at("2026-01-01")
    ((kind, data),) = [each for each in desk.run() if each[0] == "alert.firing"]
    title, body, page = rendered(kind, data)
    assert title.startswith("[Alert] Stale data, to 2020-02.")
    assert body.startswith("This rests on stale data: a ends at 2020-02")
    assert page.index("stale data") < page.index("<h2")


def test_an_alert_on_fresh_data_says_nothing_of_age(firing):
    assert not any("tale" in words for words in rendered(*firing.received[-1][2:]))


def test_each_newly_stale_series_is_reported(desk):
    def events():
        return [(kind, [s["series"] for s in data["series"]]) for kind, data in desk.run()]

    desk.release(months=3)
    complete = desk.data.copy()
    desk.data.iloc[-3:, 1] = None
    assert events() == [("health.firing", ["b"])]
    desk.project.time = at("2020-08-01")
    assert events() == [("health.firing", ["a"])]
    assert events() == []
    desk.data = complete
    desk.release(months=3)
    assert sorted(events()) == [("health.resolved", ["a"]), ("health.resolved", ["b"])]
