"""Scores by days before the release, on a kind whose outcome is its main input's growth."""

import pandas as pd
import pytest
from pytest import approx

from nowcasting.description import Kind
from nowcasting.kinds import KINDS
from tests.jobs.test_evaluate import Walk, load
from tests.support.project import ONE_SERIES, Project

MONITOR = """frequency = "quarterly"
[monitors.cycle]
kind = "running"
inputs = { leading = "lead" }
"""
# Each vintage is on a new base. 2019Q4 prints at 2 and 2020Q1 at -1, and both are revised.
VINTAGES = [[100, 100], [200, 200, 204], [50, 50, 52, 51.48], [100, 100, 104, 99, 99]]
ON_THE_DAY = ["2019-10-30", "2020-01-28", "2020-04-29", "2020-07-30"]
MID_QUARTER = [
    f"{day}T23:59:59" for day in ("2019-11-30", "2020-02-29", "2020-05-31", "2020-08-31")
]
SAID = """model,issued_at,origin,period,value
desk,2019-10-01,2019Q2,2019Q4,7
desk,2019-12-29,2019Q3,2019Q4,5
desk,2019-12-30,2019Q3,2019Q4,4
desk,2020-01-27,2019Q3,2019Q4,3
desk,2020-01-28,2019Q3,2019Q4,2
desk,2020-02-10,2019Q3,2019Q4,2
"""


@pytest.fixture
def stored(tmp_path, monkeypatch):
    kind = Kind(
        *("leading", (), (), {"quarterly": (1,)}, 1, "walk"),
        outcomes=lambda snapshot, *_: 100 * snapshot.series("leading").pct_change(),
        models={"walk": Walk},
        follows_releases=True,
    )
    monkeypatch.setitem(KINDS, "running", kind)

    def store(days, said=SAID, lag=27):
        project.configure(ONE_SERIES.replace("27", str(lag)) + MONITOR)
        for day, levels in zip(days, VINTAGES[-len(days) :], strict=True):
            quarters = pd.period_range("2019Q2", periods=len(levels), freq="Q")
            project.import_(day, leading=pd.Series(levels, quarters))
        assert (done := load(project, said)).code == 0, done.err
        return project

    with Project(tmp_path) as project:
        yield store


def biases(project, *options):
    rows = project.query("evaluate", "cycle", *options)
    return {row["days_before"]: round(row["bias"], 6) for row in rows}


def test_the_forecast_standing_on_each_day_meets_the_first_print_of_one_vintage(stored):
    project = stored(ON_THE_DAY)
    assert biases(project) == {90: 5, 60: 5, 30: 3, 7: 2, 1: 1}
    assert biases(project, "--days", 29, "--truth", "latest") == {29: 0}
    assert biases(project, "--as-of", "2020-01-27") == {}
    done = project.cli("evaluate", "cycle")
    assert "level, 1 day before the release, external, n 1" in done.out
    assert "assumed for" not in done.err


@pytest.mark.parametrize("lag", [30, 135])
def test_a_vintage_dated_mid_quarter_lets_no_forecast_after_the_true_release_in(stored, lag):
    project = stored(MID_QUARTER, lag=lag)
    assert biases(project) == {90: 5, 60: 5, 30: 2, 7: 2}
    [last] = project.query("evaluate", "cycle", "--horizon", 1, "--issue", "last")
    assert last["bias"] == approx(2)
    assert "release days are assumed for 1 of 1" in project.cli("evaluate", "cycle").err


def test_without_a_vintage_the_lag_gives_the_day_and_is_labelled(stored):
    project = stored(["2021-01-01"])
    [row] = project.query("evaluate", "cycle", "--days", 29)
    assert (row["bias"], row["assumed_days"]) == (approx(5 - 4), 1)
    assert "not true first prints" in project.cli("evaluate", "cycle").err


def test_listed_first_prints_give_the_true_day_and_value(stored):
    project = stored(MID_QUARTER)
    path = project.folder / "prints.csv"
    for text, bias in ("period,released\n2019Q4,{}", 1), ("period,released,value\n2019Q4,{},0", 3):
        path.write_text(text.format("2020-01-28"))
        assert biases(project, "--first-prints", path, "--days", 1) == {1: bias}
    path.write_text("period,released\n2019Q4,2019-01-28")
    assert "row 1: released is" in project.cli("evaluate", "cycle", "--first-prints", path).err


def test_models_share_their_periods_and_a_year_can_be_left_out(stored):
    said = "model,issued_at,origin,period,level,value\n" + "".join(
        f"{model},2019-12-01,2019Q3,{period},{level},{value}\n"
        for model, period in [("a", "2019Q4"), ("a", "2020Q1"), ("b", "2019Q4")]
        for level, value in [(0.05, 0), (0.5, 1), (0.95, 3)]
    )
    project = stored(ON_THE_DAY, said)

    def scores(*options):
        rows = project.query("evaluate", "cycle", "--days", 30, *options)
        return {row["model"]: (row["n"], row["coverage_90"]) for row in rows}

    assert scores("--model", "a") == {"a": (2, 0.5)}
    assert scores("--model", "a", "--without", 2020) == {"a": (1, 1)}
    assert scores("--model", "a", "--model", "b") == {"a": (1, 1), "b": (1, 1)}


def test_options_that_cannot_be_met_are_refused(stored):
    project = stored(ON_THE_DAY)
    for options, cause in {
        "--days 0": "--days is 0",
        "--days 30 --horizon 1": "drop --horizon",
        "--days 30 --by horizon": "not by horizon",
        "--by days --turns": "judged by horizon",
        "--without covid": "--without: 'covid'",
    }.items():
        done = project.cli("evaluate", "cycle", *options.split())
        assert done.code == 2
        assert cause in done.err
