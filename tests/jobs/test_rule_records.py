"""A rule's record, by the definitions in docs/evaluation.md."""

import json
from datetime import date

import pandas as pd
import pytest

from alerts.message import Alert, text
from nowcasting.scoring.alerts import Firing, judge_firings
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_MONITOR, ONE_RULE, Project, at
from tests.support.served import served

MONTHS = pd.period_range("2000-01", "2012-12", freq="M")
RECESSION = pd.Series((MONTHS >= "2008-01") & (MONTHS <= "2009-06"), MONTHS)


def verdicts(*spells, span=("2000-01-15", "2014-01-15")):
    """Each firing is on data to the end of the month before it was sent."""
    day = date.fromisoformat
    firings = [
        Firing(day(sent), (pd.Period(sent, "M") - 1).end_time.date(), ended and day(ended))
        for sent, ended in spells
    ]
    judged = judge_firings(firings, RECESSION, (day(span[0]), day(span[1])))
    return [(each.verdict, each.delay_days) for each in judged]


@pytest.mark.parametrize(
    "spells, expected",
    [
        ([("2008-03-10", "2009-08-10")], [("caught", 70)]),
        ([("2007-01-10", "2008-02-10")], [("caught", -355)]),
        ([("2006-12-10", "2009-02-10")], [("false alarm", None), ("missed", None)]),
        ([("2007-06-10", "2007-12-10")], [("false alarm", None), ("missed", None)]),
        ([("2008-03-10", "2008-06-10"), ("2008-09-10", None)], [("caught", 70), ("repeat", None)]),
        ([("2009-07-10", "2009-08-10")], [("caught", 557)]),  # on June's data
        ([("2009-08-10", "2009-09-10")], [("missed", None), ("false alarm", None)]),
        ([("2012-06-10", None)], [("missed", None), ("open", None)]),
    ],
)
def test_a_firing_is_judged_by_when_it_started_and_ended(spells, expected):
    assert verdicts(*spells) == expected


def test_an_event_that_the_record_does_not_span_is_not_held_against_the_rule():
    assert verdicts(("2008-06-10", None), span=("2008-05-01", "2012-01-01")) == []
    assert verdicts(span=("2005-01-01", "2008-03-01")) == [("open", None)]


def test_the_command_the_api_the_page_and_the_next_alert_give_one_record(tmp_path):
    index = cyclical_index(noise=0.3)
    with Project(tmp_path) as project:
        project.configure(
            ONE_MONITOR.replace('"base-rate", "probit", "spr"', '"probit"') + ONE_RULE
        )
        project.time = at("2009-01-28")
        project.write(leading=index[:"2008-12"])
        project.pull()
        project.replay("2007-01-01", "2008-12-31")
        (row,) = project.query("evaluate", "cycle", "--alerts")
        (first, *_) = project.query("alerts", "--replayed")
        sent = date.fromisoformat(first["issued_at"][:10])
        assert (row["caught"], row["missed"], row["modes"]) == (1, 0, "revised")
        assert row["delay_days"] == (sent - date(2007, 12, 31)).days
        assert "caught   2008-01" in project.cli("evaluate", "cycle", "--alerts").out
        with served(project.context) as get:
            assert get("/api/v1/scores?monitor=cycle&table=alerts").json() == [row]
            assert f"{row['delay_days']} days" in get("/monitors/cycle").text
            assert "Recession means a contraction as dated by" in get("/").text
        project.estimate()
        ((data,),) = project.sql("SELECT data FROM alerts")
    data = json.loads(data)
    assert data["record"] == {key: row[key] for key in data["record"]} | {"modes": ["revised"]}
    message = text(Alert("id", "alert.firing", project.time, data))
    assert "caught 1 of 1" in message and "recession is a contraction as dated by" in message
