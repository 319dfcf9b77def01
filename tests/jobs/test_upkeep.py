"""A chronology over years without an upgrade."""

import json
import os

import pandas as pd
import pytest

from jobs.alerting.standing import series_statuses
from jobs.alerting.watchdog import watch_health
from jobs.evaluate import evaluate
from jobs.issuing.history import History
from nowcasting.data.committees import CHRONOLOGIES
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_MONITOR, at

CONFIG = ONE_MONITOR.replace('"base-rate", "probit", "spr"', '"base-rate"')
PEAK = 'turns = [{ turn = "peak", period = "2040-03" }]\n'


@pytest.fixture
def project(project):
    project.configure(CONFIG).import_("2020-02-01", leading=cyclical_index())
    project.time = at("2041-01-15T12:00")
    return project


def known(project, when=None):
    context = project.context
    history = History(context, context.plan.monitors["cycle"])
    return history.view(at(when) if when else context.now()).snapshot.turns


def health(project):
    watch_health(project.context)
    return [row["type"] for row in project.query("alerts") if "chronology" in row["rule"]]


def test_labels_stop_where_the_chronology_was_last_checked_and_someone_is_told(project):
    assert known(project).labelled_through < pd.Period("2036-01", "M")
    assert health(project) == ["health.firing"]
    project.configure(CONFIG + "checked_through = 2040-12-31")
    assert str(known(project).labelled_through) == "2039-12"
    assert str(known(project, "2035-06-01").labelled_through) == "2034-06"
    assert health(project) == ["health.firing", "health.resolved"]


def test_a_turn_in_the_config_counts_from_the_day_it_is_first_seen(project):
    assert project.configure(CONFIG + PEAK).estimate().error is None
    project.time = at("2041-09-01")
    project.estimate()
    assert str(known(project, "2041-01-15T11:59").turns[-1].period) == "2020-04"
    assert known(project, "2041-01-15T12:00").labels()["2040-03":].tolist() == [0] + [1] * 10
    assert health(project) == []


def test_a_turn_in_the_config_may_give_its_announcement(project):
    project.configure(CONFIG + PEAK.replace(" }", ", announced = 2040-11-02 }"))
    assert [known(project, d).turns[-1].kind for d in ("2040-11-01", "2040-11-02")] == [
        "trough",
        "peak",
    ]


def test_a_turn_that_an_upgrade_has_brought_too_is_no_conflict(project):
    before = known(project).turns
    assert known(project.configure(CONFIG + PEAK.replace("2040-03", "2020-01"))).turns == before


def test_a_turn_in_the_future_is_refused(project):
    assert (
        "in the future" in project.configure(CONFIG + PEAK.replace("2040", "2140")).estimate().error
    )
    assert project.count("first_sightings") == 0
    project.configure(CONFIG + "checked_through = 2062-06-30")
    assert "checked_through: 2062-06-30 is in the future" in project.estimate().error


def test_the_nbers_turns_count_from_their_first_pull_and_each_pull_is_a_check(project, web):
    def publish(day, *cycles):
        listed = [("2020-02-01", "2020-04-01"), *cycles]
        web.routes["/dates"] = json.dumps([{"peak": p, "trough": t} for p, t in listed]).encode()
        project.time = at(day)
        assert project.pull("nber").error is None

    project.configure(f"""{CONFIG}turns_from = "turns"
        [sources.nber]
        adapter = "nber"
        location = "{web.url}/dates"
        [series.turns]
        source = "nber"
    """)
    publish("2030-01-01")
    publish("2040-01-01")
    assert (str(known(project).labelled_through), health(project)) == ("2039-01", [])
    publish("2040-11-02", ("2040-03-01", ""))
    publish("2042-06-01", ("2040-03-01", "2041-02-01"))
    last = [known(project, day).turns[-1] for day in ("2040-11-01", "2042-05-31", "2042-06-01")]
    assert [str(turn.period) for turn in last] == ["2020-04", "2040-03", "2041-02"]
    assert str(known(project).turns[-2].announced) == "2040-11-02"
    with project.database.read() as connection:
        status = series_statuses(connection, project.context.plan, at("2050-01-01"))["turns"]
    assert status.fresh and not status.stale


def as_csv(project, economy, keys):
    rows = [f"{t.kind},{t.period},{t.announced}" for t in CHRONOLOGIES[economy].turns]
    (path := project.folder / "turns.csv").write_text("\n".join(["turn,period,announced", *rows]))
    project.configure(CONFIG.replace('"us"', '"turns.csv"') + keys)
    return path


@pytest.mark.parametrize(
    ("keys", "through"),
    [
        ('economy = "tw"', "2018-06"),
        ("", "2019-06"),
        ('economy = "tw"\nsettle_months = 6', "2019-12"),
    ],
)
def test_months_settle_as_the_economy_or_the_setting_says(project, keys, through):
    as_csv(project, "tw", keys)
    assert str(known(project, "2020-06-15").labelled_through) == through


def test_a_file_counts_as_checked_when_it_was_last_saved(project):
    saved = at("2030-05-05").timestamp()
    os.utime(as_csv(project, "us", ""), (saved, saved))
    assert (str(known(project).labelled_through), health(project)) == ("2029-05", ["health.firing"])


def test_japans_turns_are_known_as_they_were_announced():
    def last(day):
        return str(CHRONOLOGIES["jp"].as_of(at(day).date()).turns[-1].period)

    days = ("2009-01-28", "2009-01-29", "2013-08-21", "2014-05-30", "2020-07-30")
    assert [last(day) for day in days] == ["2002-01", "2007-10", "2012-04", "2012-11", "2018-10"]
    final = CHRONOLOGIES["jp"].as_of(at("2015-07-24").date())
    assert [str(turn.period) for turn in final.turns[-4::2]] == ["2008-02", "2012-03"]


def test_a_score_says_when_announcements_were_assumed(project):
    project.configure(CONFIG.replace('"us"', '"jp"')).replay("2005-01-01", "2005-03-31")
    notes = evaluate(project.context, "cycle").notes
    assert any(note.startswith("announcement dates are assumed for 26 of 32") for note in notes)
