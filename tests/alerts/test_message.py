from datetime import UTC, datetime

import pytest

from alerts.message import Alert, html, subject, text


def test_the_subject_tells_the_whole_story(make_alert):
    assert subject(make_alert()) == (
        "[Alert] tw-recession: recession probability 62.0% for 2024-04, above 50.0% (downturn)"
    )
    assert "20.0% for 2024-04, back below" in subject(make_alert("alert.resolved", value=0.2))


@pytest.mark.parametrize("body", [text, html])
def test_a_body_gives_every_fact(body, make_alert):
    facts = ["downturn", "Economy", "62.0%", "41.0%", "50.0%", "probit", "2024-04", "55.0%"]
    facts += ["lead for 2024-03, from ndc", "2024-04-26 08:05 UTC", "https://nowcastd.example/"]
    assert [fact for fact in facts if fact not in body(make_alert())] == []


@pytest.mark.parametrize("body", [text, html])
def test_a_first_run_says_so_and_absent_facts_are_left_out(body, make_alert):
    written = body(make_alert(previous=None, economy=None, link=None, releases=[]))
    assert "already above" in written
    assert "None" not in written
    assert "already above" not in body(make_alert(previous=0.0))


def test_a_close_call_shows_enough_decimals(make_alert):
    assert "50.02% for 2024-04, above 50.00%" in subject(make_alert(value=0.5002))


def test_names_stay_text_in_html(make_alert):
    name = "<i>R&D"
    alert = make_alert(rule=name, variable=name, model=name, other_models={name: 0.1})
    for written in (
        html(alert),
        html(Alert("1", "alert.test", datetime.now(UTC), {"channel": name})),
    ):
        assert "<i>" not in written
        assert "&lt;i&gt;R&amp;D" in written
        assert "&amp;amp;" not in written
    assert name in text(alert)
