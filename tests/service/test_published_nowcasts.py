"""Other forecasters' GDP nowcasts, through `import-forecasts`, with no GDP stored."""

from datetime import date

import openpyxl
import pytest

from tests.support.project import ONE_SERIES

GROWTH = """frequency = "quarterly"
[monitors.growth]
kind = "gdp"
inputs = { gdp = "lead" }
"""
STAFF = [
    [None, "New York Fed Staff Nowcast"],
    ["Forecast Date", "2015Q4", "2016Q1", "2023Q3"],
    [date(2016, 1, 22), 1.4, 0.3],
    [date(2016, 1, 29), 1.2, 0.6],
    [date(2023, 9, 1), None, None, 2.1],
    [date(2023, 9, 8), None, None, 2.2],
]
ARCHIVE = ["Forecast Date", "Quarter being forecasted", "PCE", "GDP Nowcast"]
EXTRACT = "Forecast Date,Quarter being forecasted,GDP Nowcast\n5/1/15,6/30/15,0.8\n"


@pytest.fixture
def desk(project):
    return project.configure(ONE_SERIES + GROWTH)


def saved(desk, name="download.xlsx", **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(desk.folder / name)
    return desk.folder / name


def imported(desk, path):
    done = desk.cli("import-forecasts", "growth", path)
    assert done.code == 0, done.err
    rows = desk.forecasts(mode="external", variable="gdp_growth")
    return [(r.model, str(r.issued_at.date()), r.period, r.horizon, r.value) for r in rows]


def test_the_staff_nowcast_is_kept_apart_from_its_reconstructions_and_stops_at_the_release(desk):
    assert imported(desk, saved(desk, Quarters=STAFF)) == [
        ("nyfed-nowcast", "2016-01-22", "2016Q1", 2, 0.3),
        ("nyfed-nowcast", "2016-01-29", "2016Q1", 1, 0.6),
        ("nyfed-nowcast", "2023-09-08", "2023Q3", 1, 2.2),
        ("nyfed-nowcast-reconstruction", "2016-01-22", "2015Q4", 1, 1.4),
        ("nyfed-nowcast-reconstruction", "2023-09-01", "2023Q3", 1, 2.1),
    ]


def test_gdpnow_is_read_from_its_workbook_and_from_an_extract(desk):
    path = saved(
        desk,
        TrackingDeepArchives=[ARCHIVE, [date(2014, 4, 29), date(2014, 3, 31), 9, 0.3]],
        TrackingArchives=[ARCHIVE, [date(2014, 7, 25), date(2014, 6, 30), "#N/A", 2.7]],
    )
    imported(desk, path)
    path.write_text(EXTRACT)
    assert imported(desk, path) == [
        ("gdpnow", "2014-07-25", "2014Q2", 1, 2.7),
        ("gdpnow", "2015-05-01", "2015Q2", 1, 0.8),
        ("gdpnow-reconstruction", "2014-04-29", "2014Q1", 1, 0.3),
    ]
    path.write_text(EXTRACT.replace("0.8", "high"))
    assert "row 1: 'high'" in desk.cli("import-forecasts", "growth", path).err


def test_a_survey_is_dated_after_its_release_even_in_a_shutdown(desk):
    header = ["YEAR", "QUARTER", *(f"drgdp{n}" for n in range(2, 7))]
    rows = [header, [2018, 4, 2.6, 2.4], [2019, 1, 1.5]]
    assert imported(desk, saved(desk, RGDP=rows)) == [
        ("spf", "2018-11-30", "2018Q4", 1, 2.6),
        ("spf", "2018-11-30", "2019Q1", 2, 2.4),
        ("spf", "2019-03-31", "2019Q1", 1, 1.5),
    ]
    means = saved(desk, "meanGrowth.xlsx", RGDP=rows)
    assert "Give its medians" in desk.cli("import-forecasts", "growth", means).err


@pytest.mark.reference
def test_the_published_nowcasts_score_as_known_thirty_days_before_the_release(desk, reference):
    folder = reference / "us/peers"
    imported(desk, folder / "New-York-Fed-Staff-Nowcast_data_2002-present.xlsx")
    imported(desk, folder / "gdpnow_trackingarchives_2014-2026.csv")
    prints = folder / "gdpc1_releases_first_second_third.csv"

    def scores(first, last):
        span = ("--from", first, "--to", last, "--without", 2020)
        rows = desk.query("evaluate", "growth", "--days", 30, "--first-prints", prints, *span)
        return {row["model"]: (row["n"], round(row["rmse"], 2)) for row in rows}

    assert scores(2002, 2015)["nyfed-nowcast-reconstruction"] == (56, 1.51)
    assert scores(2016, "2021Q2") == {"nyfed-nowcast": (18, 1.26), "gdpnow": (18, 0.89)}
    options = ("--days", 30, "--first-prints", prints, "--without", 2020, "--to", "2025Q2")
    [row] = desk.query("evaluate", "growth", "--model", "gdpnow", *options)
    assert (row["n"], round(row["rmse"], 2)) == (41, 1.06)
