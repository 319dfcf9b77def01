"""Other forecasters' own workbooks, through `import-forecasts`."""

import io
import random
from contextlib import suppress
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from jobs.import_forecasts import import_forecasts
from nowcasting.errors import InputError
from tests.support.project import ONE_MONITOR

PRICES = """
[monitors.prices]
kind = "inflation"
frequency = "quarterly"
inputs = { cpi = "lead" }
"""
RELEASES = [
    [None, date(2019, 11, 1), date(2019, 12, 20), date(2019, 1, 31), date(2020, 2, 28)],
    [date(2019, 10, 1), 0.1, 0.9, 0.9, 0.9],
    [date(2019, 11, 1), None, 0.2, 0.9, 0.9],
    [date(2019, 12, 1), None, None, 0.3, 0.9],
    [date(2020, 1, 1), None, None, None, 0.0],
]
CURVE = [
    ["Date", "Spread", "Rec_prob"],
    [date(2020, 1, 31), 1.0, None],
    [date(2020, 2, 28), None, 0.25],
]
MEDIANS = [
    ["YEAR", "QUARTER", *(f"CPI{n}" for n in range(1, 7))],
    [2010, 1, 1, 9, 9, 9, 9, 9],
    [2010, 2, 2, 9, 9, 9, 9, "#N/A"],
    [2010, 3, 3, 4, 5, 6, 7, 8],
]
FALLS = [
    ["YEAR", "QUARTER", *(f"RECESS{n}" for n in range(1, 6))],
    [1990, 2, 1, 1, 1, 1, 1],
    [1990, 3, 50, 40, 30, 20, "#N/A"],
]


@pytest.fixture
def desk(project):
    months = pd.period_range("2000-01", "2026-04", freq="M")
    project.configure(ONE_MONITOR + PRICES)
    project.write(leading=pd.Series(np.linspace(100, 150, len(months)), months))
    project.pull()
    return project


def saved(desk, rows):
    book = openpyxl.Workbook()
    book.active.title = "Median_Level"
    for row in rows:
        book.active.append(row)
    book.save(body := io.BytesIO())
    (path := desk.folder / "download.xlsx").write_bytes(body.getvalue())
    return path


def imported(desk, monitor, path):
    done = desk.cli("import-forecasts", monitor, path)
    assert done.code == 0, done.err
    return sorted(desk.forecasts(), key=lambda row: (row.origin, row.horizon)), done.err


def test_a_release_gives_its_last_value_and_a_stale_year_is_mended(desk):
    rows, said = imported(desk, "cycle", saved(desk, RELEASES))
    assert {(row.model, row.horizon) for row in rows} == {("chauvet-piger", 0)}
    assert [(row.period, str(row.issued_at.date()), row.value) for row in rows] == [
        ("2019-10", "2019-11-30", 0.1),
        ("2019-11", "2019-12-20", 0.2),
        ("2019-12", "2020-01-31", 0.3),
        ("2020-01", "2020-02-28", 0.0),
    ]
    assert "headed 2019-01-31" in said


@pytest.mark.parametrize("heading", [date(2017, 1, 31), date(2019, 6, 1), "soon"])
def test_a_heading_that_cannot_be_mended_stops_the_import(desk, heading):
    rows = [[*RELEASES[0][:3], heading, RELEASES[0][4]], *RELEASES[1:]]
    with pytest.raises(InputError, match="column 4"):
        import_forecasts(desk.context, "cycle", saved(desk, rows))
    assert not desk.forecasts()


def test_the_new_york_fed_is_dated_at_its_target_and_labelled_as_hindsight(desk):
    [row], said = imported(desk, "cycle", saved(desk, CURVE))
    assert (row.model, row.origin, row.period, row.value) == ("nyfed", "2019-02", "2020-02", 0.25)
    assert "not a real-time record" in said


def test_survey_rates_compound_to_year_on_year_from_what_was_then_known(desk):
    rows, _ = imported(desk, "prices", saved(desk, MEDIANS))
    assert [row.horizon for row in rows] == [3, 4, 5, 2, 3, 4, 1, 2, 3, 4, 5]
    levels = np.cumprod([1, *((1 + np.arange(1, 9) / 100) ** 0.25)])
    assert [row.value for row in rows[6:]] == pytest.approx(100 * (levels[4:] / levels[:-4] - 1))
    assert (rows[6].period, rows[6].issued_at.date()) == ("2010Q3", date(2010, 9, 30))


def test_the_chance_of_a_fall_in_gdp_is_said_not_to_be_that_of_a_recession(desk):
    rows, said = imported(desk, "cycle", saved(desk, FALLS))
    expected = {"1990-07": 0.5, "1990-10": 0.4, "1991-01": 0.3, "1991-04": 0.2}
    assert {row.period: row.value for row in rows} == expected
    assert "not of an NBER recession" in said


def test_a_workbook_for_another_kind_of_monitor_says_which_it_needs(desk):
    with pytest.raises(InputError, match='kind = "inflation" and frequency = "quarterly"'):
        import_forecasts(desk.context, "cycle", saved(desk, MEDIANS))


@pytest.mark.parametrize("table", [RELEASES, CURVE, MEDIANS, FALLS])
def test_a_damaged_workbook_is_imported_whole_or_refused_clearly(desk, table):
    chance, refused = random.Random(0), 0
    junk = [None, "x", -500, 1e300, 0, True, "#N/A", "0001-01-01", date(9999, 12, 31), "2020Q1"]
    for _ in range(40):
        rows = [list(row) for row in table]
        chance.choice(rows)[chance.randrange(len(rows[0]))] = chance.choice(junk)
        path = saved(desk, rows)
        if chance.random() < 0.1:
            path.write_bytes(path.read_bytes()[: chance.randrange(4000)])
        before = desk.count("runs")
        with suppress(InputError):
            import_forecasts(desk.context, "prices" if table is MEDIANS else "cycle", path)
            continue
        refused += 1
        assert desk.count("runs") == before
    assert 0 < refused < 40


@pytest.mark.reference
def test_chauvet_and_pigers_first_prints_score_as_published(desk, reference):
    path = reference / "us/peers/History_of_Real_Time_Recession_Probabilities.xlsx"
    rows, _ = imported(desk, "cycle", path)
    table = pd.read_excel(path, index_col=0, engine="calamine")
    expected = {f"{c.last_valid_index():%Y-%m}": c.dropna().iloc[-1] for _, c in table.items()}
    assert {row.period: row.value for row in rows} == pytest.approx(expected)
    issued = {row.period: row.issued_at.date() for row in rows}
    assert issued["2025-12"] == date(2026, 1, 30)
    assert list(issued.values()) == sorted(issued.values())
    [score] = desk.query("evaluate", "cycle", "--from", "2006-05", "--to", "2025-06")
    assert (round(score["brier"], 3), round(score["auroc"], 3)) == (0.045, 0.969)


@pytest.mark.reference
def test_the_new_york_feds_values_follow_from_the_spread_at_their_origin(desk, reference):
    from scipy.stats import norm

    rows, _ = imported(desk, "cycle", path := reference / "us/peers/nyfed_allmonth.xls")
    table = pd.read_excel(path, index_col=0, engine="calamine").to_period("M")
    assert [row.value for row in rows] == pytest.approx(table["Rec_prob"].dropna().tolist())
    probits = norm.ppf([row.value for row in rows])
    spreads = [table["Spread"][row.origin] for row in rows]
    assert np.corrcoef(probits, spreads)[0, 1] < -0.9999


@pytest.mark.reference
@pytest.mark.parametrize("index", ["CPI", "CORECPI"])
def test_first_quarter_surveys_agree_with_the_panels_own_annual_forecast(desk, reference, index):
    path = reference / f"us/philadelphia/Median_{index}_Level.xlsx"
    rows, _ = imported(desk, "prices", path)
    table = pd.read_excel(path, engine="calamine").dropna(subset=f"{index}5")
    table.index = [f"{y}Q{q}" for y, q in zip(table["YEAR"], table["QUARTER"], strict=True)]
    table = table.drop("1990Q2", errors="ignore")
    ours = pd.Series({(r.horizon, str(pd.Period(r.origin) + 1)): r.value for r in rows}).unstack(0)
    logs = np.log1p(table[[f"{index}{n}" for n in range(2, 6)]] / 100)
    assert ours[4].to_dict() == pytest.approx((100 * np.expm1(logs.mean(axis=1))).to_dict())
    # The median of a year is not quite the product of its quarters' medians, but is nearest to it.
    annual = table.loc[table["QUARTER"] == 1, f"{index}A"]
    assert ours.sub(annual, axis=0).abs().mean().idxmin() == 4


@pytest.mark.reference
def test_the_surveys_chances_of_a_fall_match_its_sheet(desk, reference):
    rows, _ = imported(desk, "cycle", path := reference / "us/philadelphia/prob.xlsx")
    table = pd.read_excel(path, "RECESS", index_col=[0, 1], engine="calamine").drop((1990, 2))
    assert [100 * row.value for row in rows] == pytest.approx(table.stack().dropna().tolist())
