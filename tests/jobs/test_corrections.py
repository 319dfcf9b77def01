"""Mistakes in the past, and what mending them does to stored answers."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jobs.alerting.rules import past_alerts
from jobs.explain import explain
from jobs.plan.versions import code_version
from jobs.workers import fitting
from jobs.workers.local import InlineWorkers
from storage import observations
from storage.forecasts import Selection
from tests.support.cycles import cyclical_index, monthly, rates_of
from tests.support.desk import Desk, fit_inline
from tests.support.project import ONE_MONITOR, ONE_RULE, ONE_SERIES, Project, at

INDEX = cyclical_index(noise=0.4)
PROBIT = ONE_MONITOR.replace('"base-rate", "probit", "spr"', '"probit"')
WALK = ONE_SERIES + '[monitors.cycle]\nkind = "fx"\ninputs.rate = "lead"\nmodels = ["random-walk"]'


def issues(project):
    return sorted({(str(row.issued_at.date()), row.origin) for row in project.forecasts()})


def retract(project, when):
    return project.cli("retract", "mine", "--known-at", when)


def test_a_replay_supersedes_earlier_replays_in_its_window(project):
    project.configure(PROBIT.replace("= 27", "= 0")).import_("2020-02-01", leading=INDEX)
    project.replay("2008-01-01", "2008-06-15")
    project.configure(PROBIT.replace("= 27", "= 45")).replay("2008-02-01", "2008-06-01")
    expected = [
        ("2008-01-31", "2008-01"),  # before the second window
        ("2008-02-14", "2007-12"),
        ("2008-03-16", "2008-01"),
        ("2008-04-14", "2008-02"),
        ("2008-05-15", "2008-03"),
    ]
    assert issues(project) == expected
    assert project.count("forecast_rows") == len(project.forecasts())
    assert project.query("forecasts", "--as-of", "2008-05-01")[0]["origin"] == "2008-02"
    assert project.count("run_rows WHERE superseded = 'replay'") == 4


def test_a_sparser_replay_keeps_the_issues_that_still_hold(project):
    project.configure(PROBIT).import_("2020-02-01", leading=INDEX)
    project.replay("2008-01-01", "2008-06-30")
    before = project.forecasts()
    assert project.replay("2008-01-01", "2008-06-30", step=3).issued == 0
    assert project.forecasts() == before
    project.configure(PROBIT + "options.probit.lags = 2").replay("2008-01-01", "2008-06-30", step=3)
    assert len(issues(project)) == 2


@pytest.mark.slow
def test_a_replay_of_every_release_shows_what_the_daemon_did(project, tmp_path):
    config = (
        ONE_MONITOR.replace('"base-rate", "probit", "spr"', '"probit", "sahm"')
        .replace('"lead" }', '"lead", unemployment = "jobless" }')
        .replace("[monitors", '[series.jobless]\nsource = "mine"\n[monitors')
    ) + ONE_RULE.replace("probit", "sahm").replace("0.5", "0.3")
    jobless = rates_of(INDEX)["unemployment"]
    project.configure(config)
    for month in pd.period_range("2008-02", "2008-09", freq="M"):
        for day, last in ((6, month - 1), (20, month)):
            project.time = at(f"{month + 1}-{day:02}")
            project.write(leading=INDEX[:last], jobless=jobless[:month])
            project.pull()
            project.estimate()
    project.time = None
    assert (
        project.cli(
            "replay", "cycle", "--from", "2008-03-06", "--every", "release", "--workers", 1
        ).code
        == 0
    )
    live, replayed = (
        [
            (row.model, row.issued_at, row.period, round(row.value, 9))
            for row in project.forecasts(mode=mode)
        ]
        for mode in ("live", "vintage")
    )
    assert replayed == live
    with project.database.read() as connection:
        on_paper = past_alerts(connection, "downturn", project.context.plan.rules["downturn"])
    sent = [row["type"] for row in project.query("alerts")]
    assert [f"alert.{each.event}" for each in on_paper] == sent != []


def test_a_retraction_takes_a_mistyped_date_out_of_every_answer(project):
    project.configure(WALK).import_("2008-06-01", leading=INDEX[:"2008-04"])
    project.import_("2008-09-01", leading=INDEX[:"2008-07"])
    project.replay("2008-05-01", "2008-12-31")
    right, rows = project.forecasts(), project.sql("SELECT * FROM observation_rows")
    project.import_("2008-07-01T23:59:59", leading=INDEX[:"2008-07"] * np.linspace(1, 1.001, 583))
    project.replay("2008-05-01", "2008-12-31")
    assert ("2008-07-01", "2008-07") in issues(project)
    stored = project.count("observations")

    result = retract(project, "2008-07-01")
    assert result.code == 0 and "cycle: 1 runs" in result.err
    assert project.count("observations") > stored
    assert project.forecasts() == right
    assert project.count("forecast_rows") == len(right)
    assert {row[2] for row in project.sql("SELECT * FROM observation_rows")} == {r[2] for r in rows}
    assert project.cli("import", "mine", "--stored").code == 0
    assert project.known("2008-08-01").tolist() == INDEX[:"2008-04"].tolist()
    assert project.replay("2008-05-01", "2008-12-31").issued == 0


def test_a_retraction_names_the_vintages_that_there_are(project):
    project.configure(ONE_SERIES).import_("2001-01-01T09:00", leading=monthly([1, 2]))
    project.import_("2001-01-01T15:00", leading=monthly([1, 3]))
    for when in ("2001-01-01", "2001-02-01"):
        result = retract(project, when)
        assert result.code == 2 and "2001-01-01T09:00:00Z, 2001-01-01T15:00:00Z" in result.err
    assert retract(project, "2001-01-01T15:00:00Z").code == retract(project, "2001-01-01").code == 0
    assert project.known().empty and project.query("status")[1]["status"] == "no data"
    assert project.import_("2001-01-01T15:00", leading=monthly([1, 3])).error is None
    assert project.known().tolist() == [1, 3]


@pytest.fixture
def desk(project, web, monkeypatch):
    fit_inline(monkeypatch)
    return Desk(project, web)


def heard(desk, **release):
    if release:
        desk.release(**release)
    return [data["closed"] or kind for kind, data in desk.run() if kind.startswith("alert.")]


def test_an_alert_on_a_retracted_pull_is_closed_and_the_same_file_does_not_return(desk, project):
    assert (heard(desk), heard(desk, a=13)) == ([], ["alert.firing"])
    project.import_("2019-01-01", **desk.data[:"2018-06"])
    assert heard(desk) == []  # which stores the same bytes a second time
    with project.database.read() as connection:
        newest = observations.newest_vintage_id(connection)
    assert retract(project, "2020-03-06T00:01:00").code == 0
    with project.database.read() as connection:  # what wakes a daemon
        assert observations.series_stored_after(connection, newest) == {"a", "b"}
    assert heard(desk) == ["retracted"]
    project.import_("2019-02-01", **desk.data[:"2018-07"])
    assert heard(desk) == [] and "was retracted" in desk.result.pulls[0].warnings[0]
    assert heard(desk, a=13.5) == ["alert.firing"]


def test_an_alert_that_holds_without_the_retracted_data_resolves_as_usual(desk, project):
    assert (heard(desk, a=13.5), heard(desk, a=13)) == (["alert.firing"], [])
    assert retract(project, "2020-03-06").code == 0
    assert (heard(desk), heard(desk, a=10)) == ([], ["alert.resolved"])


def test_a_retracted_period_no_longer_confirms(desk, project):
    desk.rules["high"]["confirm"] = 2
    assert (heard(desk, a=13), heard(desk, a=14)) == ([], ["alert.firing"])
    assert retract(project, "2020-04-06").code == 0
    assert heard(desk) == ["retracted"]


def test_retracting_the_only_vintage_closes_its_alert(desk, project):
    assert heard(desk, a=13) == ["alert.firing"]
    assert retract(project, "2020-03-06").code == 0
    assert heard(desk) == ["retracted"]


releases = st.tuples(
    st.integers(1, 9),
    st.integers(0, 3),
    st.lists(st.sampled_from([-1.0, -2.0, 0.0, np.nan]), max_size=4).map(lambda v: [0.0, *v, 0.0]),
)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(releases, min_size=2, max_size=6, unique_by=lambda r: r[0]), st.data())
def test_after_a_retraction_it_is_as_if_the_import_had_never_been(imports, data):
    wrong = data.draw(st.integers(0, len(imports) - 1))
    noticed = data.draw(st.integers(wrong, len(imports) - 1))
    answers = []
    for is_made in (True, False):
        with tempfile.TemporaryDirectory() as folder, Project(Path(folder)) as project:
            project.configure(ONE_SERIES)
            for place, (day, start, values) in enumerate(imports):
                if is_made or place != wrong:
                    series = monthly(values, f"2000-{start + 1:02}")
                    assert project.import_(f"2001-01-0{day}", leading=series).error is None
                if is_made and place == noticed:
                    assert retract(project, f"2001-01-0{imports[wrong][0]}").code == 0
            with project.database.read() as connection:
                archive = observations.load_archive(connection, "lead")
                fresh = observations.freshness(connection, ["lead"], at("2002-01-01"))["lead"]
            known = [project.known(f"2001-01-0{day}").to_dict() for day in range(1, 10)]
            answers.append(
                (known, archive.first_vintage_at, archive.release_times(), fresh.last_period)
            )
    assert answers[0] == answers[1]


def test_fits_cached_by_other_code_are_not_reused(project, monkeypatch):
    def ensemble():
        fitting._caches.clear()
        project.sql("DELETE FROM forecasts")
        project.sql("DELETE FROM runs")
        return project.estimate().runs[-1].parameters

    project.configure(WALK.replace('"random-walk"', '"random-walk", "grey", "ensemble"'))
    project.import_("2020-02-01", leading=INDEX["2010":])
    fresh = ensemble()
    assert project.count("fit_cache")
    offered = []
    fit = InlineWorkers.fit
    monkeypatch.setattr(
        InlineWorkers,
        "fit",
        lambda self, orders: fit(self, (offered.append(o) or o for o in orders)),
    )
    assert ensemble() == fresh and all(order.cache_entries for order in offered)
    offered.clear()
    monkeypatch.setattr("importlib.metadata.version", lambda _: "99")
    code_version.cache_clear()
    try:
        assert ensemble() == fresh and not any(order.cache_entries for order in offered)
    finally:
        code_version.cache_clear()


@pytest.mark.parametrize(("day", "which"), [("2016-10-22", "earlier"), ("2016-11-22", "later")])
def test_explain_says_when_a_runs_data_has_changed_since(project, day, which):
    project.configure(WALK)
    for month, last in (("2016-10", "2016-09"), ("2016-11", "2016-10")):
        project.import_(f"{month}-21", leading=INDEX[:last])
        project.time = at(f"{month}-25")
        project.estimate()
        project.time = None
    changed = INDEX[: str(pd.Period(day, "M") - 1)].copy()
    changed.iloc[-1] += 2
    project.import_(day, leading=changed)
    move = explain(project.context, Selection("cycle", "random-walk"), InlineWorkers)[0]
    parts = {part.cause: part.contribution for part in move.parts}
    assert parts["re-estimation"] == pytest.approx(0, abs=1e-9)
    assert parts[f"{which} run's data changed"] == pytest.approx(2 if which == "earlier" else -2)
