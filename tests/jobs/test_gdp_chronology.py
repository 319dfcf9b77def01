from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import nowcasting
from nowcasting.data.gdp_dating import dated_from
from nowcasting.data.inputs import Input
from nowcasting.errors import FitError, InputError
from nowcasting.lineup import economy_warning, monitor_of
from nowcasting.monitor import MonitorSettings, SeriesSettings
from nowcasting.recession.meaning import meaning_of
from tests.support.project import Project

CONFIG = """
[sources.mine]
adapter = "file"
location = "data.csv"
[sources.accounts]
adapter = "file"
location = "gdp.csv"
[series.lead]
source = "mine"
[series.gdp]
source = "accounts"
frequency = "quarterly"
release_lag_days = 45
[monitors.cycle]
kind = "recession"
chronology = "gdp"
inputs = { leading = "lead", gdp = "gdp" }
models = ["base-rate"]
horizons = [0]
"""
LEAD = pd.Series(100.0 + np.arange(60), pd.period_range("2000-01", periods=60, freq="M"))


def gdp_with(signs):
    """From 2000Q1, which has the first sign."""
    steps = [0, *(1 if sign == "+" else -1 for sign in signs)]
    return pd.Series(
        100.0 + np.cumsum(steps), pd.period_range("1999Q4", periods=len(steps), freq="Q")
    )


def dated(gdp):
    return dated_from(Input("gdp", gdp), timedelta(days=45))


@pytest.mark.parametrize(
    ("signs", "labels"),
    [("++-+--+", "0000110"), ("+--", "011"), ("++-", "00"), ("--+", "110"), ("-++", "00")],
)
def test_only_runs_of_falls_are_recessions_and_a_lone_fall_at_an_edge_is_open(signs, labels):
    assert dated(gdp_with(signs)).labels().tolist() == [int(q) for q in labels for _ in range(3)]


def test_a_turn_is_known_with_the_quarter_that_shows_it():
    peak, trough = dated(gdp_with("+--+")).turns
    assert (str(peak.period), peak.announced) == ("2000-03", date(2000, 11, 14))
    assert (str(trough.period), trough.announced) == ("2000-09", date(2001, 2, 14))


def test_a_gap_is_no_fall_and_a_growth_rate_is_refused():
    known = dated(gdp_with("+---+++").drop(pd.Period("2000Q3")))
    assert not known.turns and str(known.labels().index[0]) == "2001-01"
    with pytest.raises(FitError, match="positive level"):
        dated(gdp_with("+--+").diff().dropna())


def test_a_replay_dates_from_each_vintage_and_says_when_it_had_none(tmp_path):
    with Project(tmp_path) as project:
        project.configure(CONFIG)
        for day, months in (("2002-03-01", 25), ("2002-07-01", 29), ("2002-10-01", 32)):
            project.import_(day, lead=LEAD[:months])
        project.import_("2002-06-01", "accounts", gdp=gdp_with("+--++--++"))
        project.import_("2002-09-01", "accounts", gdp=gdp_with("+--++-++++"))
        project.replay("2002-03-01", "2002-12-01")
        said = project.sql(
            "select mode, value from forecasts join runs on runs.id = run_id order by issued_at"
        )
        assert [mode for mode, _ in said] == ["revised", "vintage", "vintage"]
        assert [value for _, value in said] == pytest.approx([4 / 8, 4 / 9, 2 / 10])
        assert "base-rate" in project.cli("evaluate", "cycle").out


def test_the_library_dates_from_gdp_cut_back_to_the_day():
    gdp = gdp_with("+--+++++++--++++++++")
    given = {"leading": LEAD, "gdp": gdp, "economy": "SE", "models": "base-rate"}
    assert nowcasting.forecast("recession", **given).table.value[0] == 4 / 20
    assert nowcasting.forecast("recession", as_of="2002-06", **given).table.value[0] == 2 / 8
    with pytest.raises(InputError, match="needs the input 'gdp'"):
        nowcasting.forecast("recession", leading=LEAD, chronology="gdp")


@pytest.mark.parametrize(
    ("economy", "roles", "meaning"),
    [
        ("de", ("leading", "gdp"), "falling real GDP"),
        ("ea", ("leading", "gdp"), "falling real GDP"),
        ("de", ("leading",), "German Council"),
        ("us", ("leading", "gdp"), "NBER"),
        ("se", ("leading",), "falling real GDP"),
    ],
)
def test_an_economy_brings_its_meaning_of_recession(economy, roles, meaning):
    table = MonitorSettings(kind="recession", economy=economy, inputs=dict.fromkeys(roles, "x"))
    monitor = monitor_of("cycle", table, {"x": SeriesSettings(source="mine")})
    assert meaning in meaning_of(monitor) and economy_warning(monitor) is None


def test_a_replay_on_coefficients_from_later_years_is_revised(tmp_path):
    with Project(tmp_path) as project:
        project.configure(CONFIG.replace('["base-rate"]', '["base-rate", "pooled"]'))
        project.import_("2005-01-01", "accounts", gdp=gdp_with("+--++--++"))
        slump_of_2001 = 2 * np.clip(np.arange(60) - 12, 0, 10)
        project.import_("2005-02-01", lead=LEAD + np.sin(np.arange(60)) - slump_of_2001)
        project.replay("2005-02-01", "2005-03-01")
        modes = project.sql("select model, mode from runs where status = 'ok'")
        assert dict(modes) == {"base-rate": "vintage", "pooled": "revised"}
