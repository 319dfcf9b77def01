"""`forecast recession` gives a probability that can be believed, or says why it cannot."""

import pandas as pd
import pytest

from jobs.workers.local import InlineWorkers
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_SERIES

INDEX = cyclical_index(noise=0.5).round(3)
NOW = ("--horizon", "0", "--format", "json")
GEM = "international/worldbank_gem"


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """A worker process for each of these many runs would cost more than all their fits."""
    monkeypatch.setattr("jobs.workers.choice.ProcessWorkers", InlineWorkers)


def forecast(project, series, *options):
    return project.cli("forecast", "recession", project.write(x=series), *NOW, *options)


def ensemble(result):
    return next(row["value"] for row in result.rows if row["model"] == "ensemble")


def is_refused(result):
    return result.code == 2 and not result.out and "no business cycle" in result.err


def test_a_fit_that_found_no_cycle_is_neither_stored_nor_pooled(project):
    monitor = '[monitors.cycle]\nkind = "recession"\ninputs.leading = "lead"'
    project.configure(ONE_SERIES + monitor).write(leading=1e4 / INDEX)
    project.pull()
    runs = {run.model: run for run in project.estimate().runs}
    assert project.forecasts() == []
    assert runs["hamilton"].diagnostics["pattern"] == "mostly_down"
    assert "no member ran (hamilton: it found no business cycle" in runs["ensemble"].error


def test_a_series_that_rises_in_recessions_is_refused_until_it_is_inverted(project):
    upside_down = forecast(project, 1e4 / INDEX)
    assert is_refused(upside_down) and "invert" in upside_down.err
    plain, inverted = forecast(project, INDEX), forecast(project, 1e4 / INDEX, "--invert")
    assert ensemble(inverted) == pytest.approx(ensemble(plain), abs=1e-4)
    assert "untested" in plain.err and "falls in recessions" in plain.err


def test_the_base_rate_alone_is_no_forecast_from_a_file(project):
    result = forecast(project, INDEX[-20:], "--economy", "us")
    assert result.code == 2 and "19 months of growth" in result.err


@pytest.mark.reference
@pytest.mark.parametrize("name", ["INDPRO", "PAYEMS", "UNRATE", "USALOLITOAASTSAM"])
@pytest.mark.parametrize("end", ["2006-06", "2008-12", "2021-06", "2026-12"])
def test_us_activity_series(project, reference, name, end):
    table = pd.read_csv(reference / f"us/fredgraph/{name}.csv", index_col=0, parse_dates=True)
    series = table.iloc[:, 0].to_period("M")[:end]
    low, high = (0.9, 1) if end == "2008-12" else (0, 0.15)
    alone = forecast(project, series)
    if name == "UNRATE":
        assert is_refused(alone)
    else:  # of two falls in GDP, which one series tells less surely than a dated recession
        assert min(low, 0.6) <= ensemble(alone) <= high
    assert low <= ensemble(forecast(project, series, "--economy", "us")) <= high


def monthly_sheet(path):
    table = pd.read_excel(path, sheet_name="monthly", index_col=0, engine="calamine")
    table = table[table.index.notna()]
    return table.set_axis(pd.PeriodIndex(table.index.str.replace("M", "-"), freq="M"))


@pytest.mark.reference
def test_other_economies_production_shows_the_crash_of_2008(project, reference):
    table = monthly_sheet(
        reference / GEM / "Industrial Production, constant 2010 US$, seas. adj..xlsx"
    )
    for economy in ("Japan", "Italy", "Sweden", "United Kingdom", "South Africa"):
        rows = forecast(project, table[economy][:"2009-02"].dropna()).rows
        said = {row["model"]: row["value"] for row in rows}
        assert said["ensemble"] > 0.75
        assert said.get("hamilton", 1) > 0.9  # or it refuses


@pytest.mark.reference
def test_unemployment_is_not_read_upside_down_where_its_regimes_look_like_a_cycle(
    project, reference
):
    table = monthly_sheet(reference / GEM / "Unemployment Rate, seas. adj..xlsx")
    for economy in ("Denmark", "Norway", "Hungary"):
        result = forecast(project, table[economy].dropna())
        assert is_refused(result) and "invert" in result.err
