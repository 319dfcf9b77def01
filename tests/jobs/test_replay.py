import pytest

from jobs.workers import fitting
from jobs.workers.local import ProcessWorkers
from nowcasting.kinds import KINDS
from tests.support.cycles import cyclical_index
from tests.support.economy import columns_for, config_for
from tests.support.project import ONE_MONITOR, ONE_RULE, Project, at

INDEX = cyclical_index(noise=0.4)


@pytest.fixture
def project(project):
    project.configure(ONE_MONITOR + ONE_RULE).import_("2020-02-01", leading=INDEX)
    return project


def issues(project):
    rows = project.forecasts(model="probit", horizon=0)
    return [(f"{row.issued_at:%Y-%m-%d}", row.origin, row.mode) for row in rows]


def test_before_the_first_vintage_releases_follow_the_lag_and_are_labelled(project):
    project.replay("2008-01-01", "2008-03-01")
    assert issues(project) == [
        ("2008-01-27", "2007-12", "revised"),
        ("2008-02-27", "2008-01", "revised"),
    ]


def test_true_vintages_are_replayed_at_their_own_dates(project):
    project.import_("2019-11-05", leading=INDEX[:"2019-09"])
    project.import_("2019-11-20", leading=INDEX[:"2019-09"])
    project.import_("2019-12-05", leading=INDEX[:"2019-10"])
    project.replay("2019-10-01", "2020-03-01")
    assert issues(project) == [
        ("2019-10-27", "2019-09", "revised"),
        ("2019-11-05", "2019-09", "vintage"),
        ("2019-12-05", "2019-10", "vintage"),
        ("2020-02-01", "2019-12", "vintage"),
    ]


def test_one_input_without_a_vintage_marks_only_the_models_that_use_it(project):
    project.configure(
        ONE_MONITOR.replace('"lead" }', '"lead", diffusion = "di" }').replace("spr", "di-rule")
        + '[sources.other]\nadapter = "file"\nlocation = "x"\n[series.di]\nsource = "other"'
    )
    project.import_("2021-01-01", "other", di=INDEX * 0 + 60)
    project.replay("2020-02-01", "2020-02-02")
    modes = {row.model: row.mode for row in project.forecasts()}
    assert modes == {"base-rate": "vintage", "probit": "vintage", "di-rule": "revised"}


def test_a_replay_resumes_and_raises_no_alert(project):
    assert project.replay("2008-06-01", "2008-09-01").issued == 3
    assert project.replay("2008-06-01", "2009-01-01").issued == 4
    assert len(issues(project)) == 7
    assert project.count("alerts") == project.count("rule_states") == 0
    assert [row["event"] for row in project.query("alerts", "--replayed")] == ["firing"]


def test_a_replay_under_new_settings_stands_in_for_the_old_one(project):
    project.replay("2008-01-01", "2008-02-01")
    (old,) = project.forecasts(model="probit", horizon=0)
    project.configure(ONE_MONITOR + "options.probit.lags = 1").replay("2008-01-01", "2008-02-01")
    (new,) = project.forecasts(model="probit", horizon=0)
    assert new.value != old.value
    assert project.count("runs") == 4


def test_a_live_run_and_a_replay_of_its_moment_agree(project):
    project.time = at("2020-02-01")
    project.estimate()
    project.replay("2020-02-01", "2020-02-01")
    live, replayed = (project.forecasts(mode=mode) for mode in ("live", "vintage"))
    assert [row.value for row in live] == [row.value for row in replayed] != []


def test_a_coarser_step_keeps_to_the_calendar_wherever_it_starts(project):
    project.replay("2008-03-01", "2009-01-01", step=3)
    assert [origin for _, origin, _ in issues(project)] == ["2008-04", "2008-07", "2008-10"]
    assert project.replay("2008-04-01", "2009-01-01", step=3).issued == 0


@pytest.mark.slow
def test_a_runs_parameters_and_the_dated_turns_can_be_seen(project):
    project.replay("2007-06-01", "2010-06-01")
    (run,) = project.query("runs", "--model", "spr", "--as-of", "2009-01-01")
    assert run["origin"] == "2008-11" and run["diagnostics"]["turns"]
    assert "parameters.hazards.expansion" in project.cli("runs", run["id"]).out
    peak, trough = project.query("turns", "cycle", "--model", "probit")
    assert peak["turn"] == "peak" and "2007-09" <= peak["period"] <= "2008-03"  # truly 2007-12
    assert trough["turn"] == "trough" and "2009-03" <= trough["period"] <= "2009-09"  # 2009-06


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_no_answer_depends_on_workers_start_or_interruption(kind, tmp_path_factory):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    answers = []
    for in_pieces in (False, True):
        with Project(tmp_path_factory.mktemp(kind)) as project:
            project.configure(config_for(kind)).import_("2020-06-01", **columns_for(kind))
            if in_pieces:
                fitting._caches.clear()
                project.replay("2016-03-01", "2016-05-01")
                with pytest.raises(KeyboardInterrupt):
                    project.replay("2015-12-01", "2016-05-01", progress=interrupt)
                project.replay("2015-12-01", "2016-05-01")
            else:
                project.replay(
                    "2015-12-01", "2016-05-01", start_workers=ProcessWorkers, processes=2
                )
            answers.append(project.forecasts())
    assert answers[0] == answers[1] != []
