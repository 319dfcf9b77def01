from datetime import timedelta

import pytest

from alerts.message import Alert, html, subject, text
from jobs.alerting.watchdog import watch_health
from nowcasting.errors import InputError
from storage import job_states, outbox
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_SERIES, at

INDEX = cyclical_index()
FRESH = at(str(INDEX.index[-1].end_time.date())) + timedelta(days=28)
LATE = FRESH + timedelta(days=100)
CONFIG = (
    ONE_SERIES
    + """
[series.other]
source = "mine"
select = "leading"
release_lag_days = 27
[monitors."a/b"]
kind = "fx"
inputs.rate = "lead"
models = ["random-walk"]
[channels.one]
type = "slack"
url = "http://127.0.0.1:1/never-called"
[channels.two]
type = "teams"
url = "http://127.0.0.1:1/never-called"
"""
)
RULE = '[rules.weak]\nmonitor = "a/b"\nmodel = "random-walk"\nvariable = "rate"\nabove = 1\n'


def pull(project, time, values=INDEX):
    project.time = time
    project.write(leading=values)
    project.pull()


def watch(project):
    """The new alerts' deliveries. Each call builds a new context, as a restart does."""
    ids = watch_health(project.context)
    with project.database.read() as connection:
        rows = [row for row in outbox.alert_history(connection) if row.id in ids]
    for row in rows:
        alert = Alert(row.id, row.type, row.raised_at, row.data)
        assert all(row.data["name"] in render(alert) for render in (subject, text, html))
        assert "<b>" not in html(alert)
    return [(row.type, row.rule, row.channel) for row in rows]


def on_both(kind, rule):
    return [(f"health.{kind}", rule, channel) for channel in ("one", "two")]


def attempt(project, job, name, error, times=1):
    with project.database.write() as connection:
        for _ in range(times):
            job_states.record_attempt(connection, job, name, FRESH, error)


def test_a_sources_stale_series_fire_once_and_resolve_once(project):
    project.configure(CONFIG + '[monitors.second]\nkind = "fx"\ninputs.rate = "other"')
    pull(project, FRESH - timedelta(days=120), INDEX.iloc[:-4])
    assert watch(project) == []
    project.time = FRESH
    assert watch(project) == on_both("firing", "health:stale:mine")
    assert watch(project) == []
    assert project.query("alerts")[0]["detail"] == "data from mine is overdue: lead, other"
    pull(project, FRESH)
    assert watch(project) == on_both("resolved", "health:stale:mine")
    assert watch(project) == []


def test_unused_series_and_panel_members_raise_nothing(project):
    project.configure(
        ONE_SERIES
        + '[series.home]\nsource = "none"\nfrequency = "quarterly"\n'
        + '[series.unused]\nsource = "mine"\nselect = "leading"\n'
        + '[sources.none]\nadapter = "file"\nlocation = "none.csv"\n'
        + '[monitors.homes]\nkind = "housing"\nmodels = ["historical"]\n'
        + 'inputs = { house_prices = "home", panel_house_prices = ["lead"] }'
    )
    pull(project, FRESH)
    project.time = LATE + timedelta(days=400)
    assert watch(project) == []


def test_a_series_that_arrived_stale_raises_nothing_even_if_backdated(project):
    project.configure(CONFIG).time = LATE
    project.import_(FRESH.date().isoformat(), leading=INDEX)
    assert watch(project) == []
    pull(project, LATE)
    assert watch(project) == []


def test_a_job_alerts_at_its_third_failure_in_a_row_and_then_writes_nothing(project, monkeypatch):
    attempt(project.configure(CONFIG), "pull", "mine", "<b>gone", times=2)
    assert watch(project) == []
    attempt(project, "pull", "mine", "<b>gone")
    assert watch(project) == on_both("firing", "health:pull:mine")
    attempt(project, "pull", "mine", "still gone")
    with monkeypatch.context() as patch:
        patch.setattr(project.database, "write", lambda: pytest.fail("it wrote"))
        assert watch(project) == []
    attempt(project, "pull", "mine", None)
    assert watch(project) == on_both("resolved", "health:pull:mine")


@pytest.mark.parametrize("table", ["", '[health]\nchannels = ["one"]'])
def test_a_failing_channel_is_reported_on_the_others(project, table):
    attempt(project.configure(CONFIG + table), "deliver", "one", "refused", times=3)
    assert watch(project) == [("health.firing", "health:deliver:one", "two")]


def test_a_failing_fit_counts_only_if_a_rule_watches_it(project):
    pull(project.configure(CONFIG), FRESH, INDEX.iloc[-2:])
    assert [run.status for run in project.estimate("a/b").runs] == ["failed"]
    assert watch(project) == []
    assert watch(project.configure(CONFIG + RULE)) == on_both(
        "firing", "health:fit:a/b:random-walk"
    )
    pull(project, FRESH + timedelta(days=1))
    project.estimate("a/b")
    assert watch(project) == on_both("resolved", "health:fit:a/b:random-walk")


def test_the_health_table_is_obeyed_and_checked(project):
    attempt(project.configure(CONFIG), "estimate", "a/b", "no data")
    assert watch(project.configure(CONFIG + "[health]\nfailures = 1\nenabled = false")) == []
    project.configure(CONFIG + '[health]\nfailures = 1\nchannels = ["two"]')
    assert watch(project) == [("health.firing", "health:estimate:a/b", "two")]
    with pytest.raises(InputError, match=r"health\.channels: unknown channel 'tw'"):
        watch(project.configure(CONFIG + '[health]\nchannels = ["tw"]'))


def test_a_rules_alert_links_to_its_monitor_and_has_only_what_was_known(project):
    project.configure(CONFIG)
    for back in (2, 1, 0):
        pull(project, FRESH - timedelta(days=30 * back), INDEX.iloc[: len(INDEX) - back])
        if back == 0:
            project.replay(str(INDEX.index[-9].start_time), str(FRESH.date()), "a/b")
            project.configure(CONFIG + RULE)
        project.estimate("a/b")
    assert project.forecasts(mode="revised")
    with project.database.read() as connection:
        data = outbox.alert_history(connection)[0].data
    live = project.forecasts(mode="live", horizon=1, statistic="mean", variable="rate")
    assert [point["value"] for point in data["history"]] == [row.value for row in live]
    assert len(live) == 3
    assert data["link"].endswith("/monitors/a%2Fb")


def test_a_publishers_series_that_is_stale_from_its_first_pull_is_reported(project, web):
    web.routes["/graph"] = b"observation_date,leading\n2019-08-01,1\n2019-09-01,2\n"
    publisher = CONFIG.replace('"file"', '"fred"').replace("data.csv", f"{web.url}/graph")
    project.configure(publisher).time = at("2026-01-01")
    assert project.pull().error is None
    assert watch(project) == on_both("firing", "health:stale:mine")


def test_panel_members_are_never_stale(project):
    project.configure(
        ONE_SERIES
        + '[series.home]\nsource = "mine"\nselect = "leading"\n'
        + '[monitors.homes]\nkind = "housing"\nmodels = ["historical"]\n'
        + 'inputs = { house_prices = "home", panel_crises = ["lead"] }'
    )
    pull(project, FRESH)
    stale = [row["name"] for row in project.query("status") if row["status"] == "stale"]
    assert stale == ["home"]


def test_a_closed_series_is_never_stale(project):
    pull(project.configure(CONFIG.replace("= 27", "= 27\nclosed = true")), FRESH)
    project.time = LATE
    assert watch(project) == []
    assert "stale" not in {row["status"] for row in project.query("status")}
