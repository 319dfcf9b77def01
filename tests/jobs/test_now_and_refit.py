"""The horizon "now", estimation on a schedule, and replays that equal the live daemon."""

import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from jobs.alerting.rules import past_alerts
from jobs.explain import explain
from jobs.issuing.history import History
from jobs.workers import fitting
from nowcasting.fitting import attempt
from nowcasting.kinds import KINDS
from nowcasting.model import Task
from nowcasting.now import now_horizon
from storage import forecasts, outbox
from tests.support.cycles import cyclical_index, rates_of
from tests.support.economy import columns_for, config_for
from tests.support.project import InlineWorkers, Project, at

INDEX = cyclical_index()
JOBLESS = rates_of(INDEX)["unemployment"]
CONFIG = """
sources.mine = { adapter = "file", location = "data.csv" }
series.lead = { source = "mine" }
series.jobless = { source = "mine" }

[monitors.cycle]
kind = "recession"
economy = "us"
inputs = { leading = "lead", unemployment = "jobless" }
models = ["probit", "sahm"]
horizons = [0, 3]
refit = "REFIT"

[rules.downturn]
monitor = "cycle"
model = "probit"
variable = "recession"
horizon = "now"
above = 0.3
require_skill = false
"""


def runs_of(project, model, mode):
    with project.database.read() as connection:
        return forecasts.all_runs(connection, forecasts.Selection("cycle", model, mode))


@pytest.mark.parametrize(
    "origin, code, day, first, horizon",
    [
        ("2024-01", "M", "2024-03-31T23:59", 0, 2),
        ("2024-03", "M", "2024-03-20", 0, 0),
        ("2024-03", "M", "2024-03-20", 1, 1),
        ("2023Q4", "Q", "2024-04-01", 1, 2),
        ("2024-03-07", "D", "2024-03-09", 1, 2),  # a Saturday counts as the Monday
        ("2024-03-02", "7D", "2024-03-09", 1, 1),
        ("2024-03-02", "7D", "2024-03-10", 1, 2),
    ],
)
def test_now_is_the_period_that_holds_the_issue_time(origin, code, day, first, horizon):
    assert now_horizon(pd.Period(origin, code), at(day), first) == horizon


def test_a_rule_of_now_follows_the_calendar_though_no_data_comes(project):
    project.configure(CONFIG.replace("REFIT", "always")).time = at("2008-01-20")
    project.write(lead=INDEX[:"2007-12"], jobless=JOBLESS[:"2007-12"])
    project.pull()
    for day in ("2008-01-20", "2008-01-25", "2008-02-02"):
        project.time = at(day)
        project.estimate()
    rows = project.forecasts(model="probit", horizon="now")
    assert [(row.period, row.horizon) for row in rows] == [("2008-01", 1), ("2008-02", 2)]
    with project.database.read() as connection:
        assert outbox.load_rule_states(connection)["downturn"]["value"] == rows[-1].value
    printed = project.query("forecasts", "--horizon", "now", "--model", "probit")
    assert [row["period"] for row in printed] == ["2008-02"]


def test_now_alone_is_refused_where_the_data_ended_years_ago(project):
    project.configure(CONFIG.replace("REFIT", "always").replace("[0, 3]", '["now"]'))
    project.import_("2008-01-20", lead=INDEX[:"2007-12"], jobless=JOBLESS[:"2007-12"])
    project.time = at("2015-01-01")
    assert "ends in 2007-12, too long ago" in project.estimate().error


def test_parameters_are_those_of_the_quarters_first_day_wherever_a_replay_starts(project):
    project.configure(CONFIG.replace("REFIT", "quarterly"))
    for month in pd.period_range("2007-02", "2007-07", freq="M"):
        project.import_(f"{month + 1}-20", lead=INDEX[:month], jobless=JOBLESS[:month])
    project.replay("2007-05-01", "2007-08-31")
    may, june, july, august = (run.parameters for run in runs_of(project, "probit", "vintage"))
    assert may == june != july == august
    first_day = History(project.context, project.context.plan.monitors["cycle"]).view(
        at("2007-04-01")
    )
    probit = project.context.plan.monitors["cycle"].models["probit"]
    assert attempt(probit, Task((0, 1, 3)), first_day.snapshot).parameters == may
    values = [row.value for row in project.forecasts(model="probit", horizon=0)]
    assert len(set(values)) == 4


@pytest.mark.parametrize("kind", KINDS)
def test_every_model_applies_a_years_releases_to_old_parameters(kind, tmp_path):
    with Project(tmp_path) as project:
        project.configure(config_for(kind) + 'refit = "yearly"\nhorizons = ["now"]\n')
        project.import_("2020-06-01", **columns_for(kind))
        monitor = project.context.plan.monitors["cycle"]
        view = History(project.context, monitor).view(at("2015-11-25"))
    assert view.basis.as_of.date().isoformat() == "2015-01-01"
    assert view.basis.snapshot.origin < view.snapshot.origin
    task = Task(monitor.horizons_at(view.snapshot.origin, view.as_of), members=monitor.members)
    for model in monitor.models.values():
        applied = attempt(model, task, view.snapshot, view.basis.snapshot)
        assert (applied.error, bool(applied.forecasts)) == (None, True), model.name


# Days to the next release, the series that it is of, and whether it revises and does not extend.
releases = st.lists(
    st.tuples(st.integers(1, 40), st.sampled_from(["lead", "jobless"]), st.booleans()),
    min_size=10,
    max_size=12,
)


@pytest.mark.slow
@pytest.mark.parametrize("refit", ["always", "quarterly"])
@settings(max_examples=2, phases=[Phase.generate])
@given(releases=releases)
def test_a_replay_of_every_release_is_what_the_daemon_issued_and_alerted(refit, releases):
    full = {"lead": INDEX, "jobless": JOBLESS}
    known = {name: values[:"2007-09"] for name, values in full.items()}
    with tempfile.TemporaryDirectory() as folder, Project(Path(folder)) as project:
        project.configure(CONFIG.replace("REFIT", refit)).time = at("2007-11-10")
        for days, name, revises in releases:
            project.time += pd.Timedelta(days=days)
            newer = full[name][: pd.Period(project.time.date(), "M") - 1]
            revised = known[name] * ([1] * (len(known[name]) - 1) + [1.002])
            known[name] = revised if revises or len(newer) == len(known[name]) else newer
            project.write(**known)
            assert project.pull().error is project.estimate().error is None
        fitting._caches.clear()
        start = project.forecasts(mode="live")[0].issued_at
        project.replay(f"{start:%Y-%m-%d}", "2012-01-01", every="release")
        live, replayed = (
            [(*row[:3], *row[4:]) for row in project.forecasts(mode=mode)]
            for mode in ("live", "vintage")
        )
        assert replayed == live
        with project.database.read() as connection:
            on_paper = past_alerts(connection, "downturn", project.context.plan.rules["downturn"])
            sent = [(row.type, row.raised_at) for row in outbox.alert_history(connection)]
        assert [(f"alert.{each.event}", each.issued_at) for each in on_paper] == sent


def test_a_view_on_a_refit_day_takes_nothing_from_a_later_one_asked_for_before(project):
    project.configure(CONFIG.replace("REFIT", "quarterly"))
    for day, last in (("2007-03-20", "2007-02"), ("2007-04-01T20:00", "2007-03")):
        project.import_(day, lead=INDEX[:last], jobless=JOBLESS[:last])
    history = History(project.context, project.context.plan.monitors["cycle"])
    bases = [history.view(at(time)).basis for time in ("2007-04-05", "2007-04-01T06:00")]
    assert [str(each.snapshot.origin) for each in bases] == ["2007-03", "2007-02"]


def test_the_move_of_now_is_put_down_to_the_release_that_moved_its_origin(project):
    project.configure(CONFIG.replace("REFIT", "yearly").replace("[0, 3]", '["now"]'))
    for day, last in (("2008-03-05", "2008-01"), ("2008-03-25", "2008-02")):
        project.time = at(day)
        project.write(lead=INDEX[:last], jobless=JOBLESS[:"2008-01"])
        project.pull()
        project.estimate()
    asked = forecasts.Selection("cycle", "probit", horizon="now")
    (move,) = explain(project.context, asked, InlineWorkers)
    assert [part.cause for part in move.parts] == ["release", "re-estimation"]
    assert move.parts[0].contribution != 0
