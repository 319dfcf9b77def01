"""Weekly and annual series, from a file to the views, a replay and its scores."""

import numpy as np
import pandas as pd
import pytest

from jobs.alerting.standing import series_statuses
from jobs.evaluate import evaluate
from jobs.import_releases import import_files
from nowcasting.errors import InputError
from nowcasting.evaluation import Question
from nowcasting.timeline import values_seen
from storage.observations import load_archive
from tests.support.project import at

THURSDAYS = pd.date_range("2023-01-05", "2024-12-26", freq="W-THU").strftime("%Y-%m-%d")
WEEKS = pd.Series(100 + np.random.default_rng(0).normal(size=len(THURSDAYS)).cumsum(), THURSDAYS)
WEEKS = WEEKS.round(3).rename({"2024-11-28": "2024-11-27"})
YEARS = pd.Series(np.arange(1965.0, 2024), map(str, range(1965, 2024)))
MONITOR = 'monitors.fx = { kind = "fx", inputs.rate = "lead", models = ["random-walk"] }'


def config(frequency, more=""):
    return f"""
        sources.mine = {{ adapter = "fred", location = "data.csv" }}
        series.lead = {{ source = "mine", frequency = "{frequency}", release_lag_days = 5 }}
        {more}"""


def write(project, values):
    """As FRED does, which dates a year by its first day."""
    table = values.set_axis(pd.to_datetime(values.index)).rename("lead")
    table.to_csv(project.folder / "data.csv", index_label="observation_date")
    return project.folder / "data.csv"


def pulled(project, frequency, values, more=""):
    project.configure(config(frequency, more))
    write(project, values)
    project.time = at("2024-12-31")
    assert project.pull().error is None
    return project


@pytest.mark.parametrize(
    ("frequency", "values", "last", "overdue"),
    [
        ("weekly", WEEKS, "2024-12-26", "2025-01-22"),
        ("annual", YEARS, "2023", "2025-05-06"),
    ],
)
def test_a_period_is_printed_and_awaited_by_its_last_day(project, frequency, values, last, overdue):
    pulled(project, frequency, values)
    assert dict(project.sql("SELECT period, value FROM observation_rows")) == values.to_dict()
    assert project.known().rename(str).to_dict() == values.to_dict()
    with project.database.read() as connection:
        status = series_statuses(connection, project.context.plan, project.time)["lead"]
    assert (str(status.fresh.last_period), status.overdue_at) == (last, at(overdue))


@pytest.mark.parametrize(
    ("frequency", "values", "period", "released"),
    [("weekly", WEEKS, "2024-11-27", "2024-12-02"), ("annual", YEARS, "2023", "2024-01-05")],
)
def test_a_replay_knows_no_period_before_its_end_and_lag(
    project, frequency, values, period, released
):
    with pulled(project, frequency, values).database.read() as connection:
        archive = load_archive(connection, "lead")
    lag = project.context.plan.series["lead"].release_lag
    for time, count in (("23:59:58", -1), ("23:59:59", None)):
        seen, _ = values_seen(archive, lag, at(f"{released}T{time}"), live=False)
        assert seen.tolist() == values[:period].tolist()[:count]


def test_weeks_stored_as_days_keep_their_vintages_when_they_become_weekly(project):
    old = write(project.configure(config("daily")), WEEKS[:60] + 0.5)
    import_files(project.context, "mine", [old], at("2024-06-01"))
    pulled(project, "daily", WEEKS)
    rows = project.sql("SELECT * FROM observation_rows")
    for frequency, code in (("weekly", "7D"), ("daily", "D")):
        pulled(project, frequency, WEEKS)
        assert sorted(project.sql("SELECT * FROM observation_rows")) == sorted(rows)
        then = project.known("2024-07-01")
        assert (then.index.freqstr, then.tolist()) == (code, (WEEKS[:60] + 0.5).tolist())


def test_a_truly_daily_series_does_not_become_weekly(project):
    pulled(project, "daily", WEEKS.set_axis(pd.bdate_range("2024-01-01", periods=len(WEEKS))))
    write(project.configure(config("weekly")), WEEKS)
    assert "is stored as daily and is now weekly" in project.pull().error


def test_a_weekly_monitor_is_scored_across_a_holiday(project):
    pulled(project, "weekly", WEEKS, MONITOR).replay("2024-11-15", "2024-12-20", "fx")
    rows = project.forecasts(horizon=1, statistic="mean")
    assert [(row.origin, row.value) for row in rows] == list(WEEKS["2024-11-14":][:5].items())
    (score,) = evaluate(project.context, "fx", Question(end="2024-12-12", horizons=(1,))).scores
    errors = WEEKS.diff()["2024-11-21":"2024-12-12"]
    assert (score["n"], score["rmse"]) == (4, pytest.approx(np.sqrt(np.square(errors).mean())))


def test_a_monitor_says_that_it_cannot_run_on_years(project):
    with pytest.raises(InputError, match="no faster than its main input; 'lead' is annual"):
        project.configure(config("annual", MONITOR)).pull()
