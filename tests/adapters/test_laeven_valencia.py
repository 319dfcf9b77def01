import io

import openpyxl
import pandas as pd
import pytest

from adapters.errors import SourceError
from adapters.formats.archives import pack
from adapters.laeven_valencia.countries import is_covered
from adapters.laeven_valencia.source import LaevenValenciaSource
from adapters.release import Reply, Wanted


def workbook(*rows, title="Crises: 1970-2012", header=("Country", None, "Start", "End")):
    book = openpyxl.Workbook()
    book.active.append([title])
    sheet = book.create_sheet("Crisis Resolution and Outcomes")
    sheet.append(header)
    for country, start, end in rows:
        sheet.append([country, None, start, end])
    sheet.append(["1/ A footnote."])
    book.save(body := io.BytesIO())
    return body.getvalue()


def parse(body, *selects, frequency="quarterly"):
    wanted = [Wanted(select, select, frequency) for select in selects]
    source = LaevenValenciaSource(adapter="laeven-valencia")
    (release,) = source.parse(Reply("crises.xlsx", "crises.xlsx", body), wanted)
    return release


def years(published):
    labels = published.to_series()
    return sorted(set(labels.index[labels == 1].year))


@pytest.mark.parametrize("open_end", ["ongoing", "…"])
def test_marks_are_dropped_and_an_ongoing_crisis_runs_to_the_end_of_the_coverage(open_end):
    body = workbook(("Türkiye 8/", 1975, "1976 5/ 6/"), ("Turkey ", 2011, open_end))
    series = parse(body, "TR", "turkey").series
    assert years(series["TR"]) == years(series["turkey"]) == [1975, 1976, 2011, 2012]
    assert list(series["TR"].to_series().index[[0, -1]].astype(str)) == ["1970Q1", "2012Q4"]


def test_a_country_that_is_not_covered_is_missing_and_not_calm():
    release = parse(workbook(("Japan", 1980, 1981)), "AU", "TW", "Taiwan", "台灣")
    assert years(release.series["AU"]) == []
    assert set(release.missing) == {"TW", "Taiwan", "台灣"}


def test_a_renamed_country_is_not_taken_for_calm():
    release = parse(workbook(("Nippon", 1980, 1980)), "JP", "Nippon")
    assert "Nippon" in release.missing["JP"]
    assert years(release.series["Nippon"]) == [1980]


def test_without_a_stated_coverage_nothing_after_the_last_crisis_is_called_calm():
    series = parse(workbook(("Japan", 1980, 1981), title="Crises"), "AU").series
    assert str(series["AU"].to_series().index[-1]) == "1981Q4"


def test_another_frequency_is_refused():
    release = parse(workbook(("Japan", 1980, 1981)), "JP", frequency="monthly")
    assert "quarterly" in release.missing["JP"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "empty"),
        (lambda: b"Country,Start,End", "not an Excel"),
        (lambda: workbook()[:900], "cut short"),
        (workbook, "lists no crisis"),
        (lambda: workbook(header=("Land",)), "needs the columns"),
        (lambda: workbook(("Japan", 1990, 1980)), "line 2"),
        (lambda: workbook(("Japan", "soon", 1980)), "line 2"),
        (lambda: workbook(("Japan", None, None)), "line 2"),
        (lambda: pack([("a.xlsx", workbook()), ("b.xlsx", workbook())]), "several editions"),
        (lambda: pack([("notes.txt", b"none")]), "not an Excel"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(make, message):
    with pytest.raises(SourceError, match=message):
        parse(make(), "JP")


@pytest.mark.reference
@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(("edition", "last"), [(2020, "2017Q4"), (2026, "2025Q4")])
def test_both_real_editions_are_read(reference, edition, last, zipped):
    body = (reference / f"international/crises/laeven_valencia_{edition}.xlsx").read_bytes()
    release = parse(pack([("data/a.xlsx", body)]) if zipped else body, "JP", "US", "CA", "TW")
    assert years(release.series["JP"]) == [*range(1997, 2002)]
    assert years(release.series["US"]) == [1988, *range(2007, 2012)]
    assert years(release.series["CA"]) == []
    assert str(release.series["CA"].to_series().index[-1]) == last
    assert set(release.missing) == {"TW"}


@pytest.mark.reference
def test_every_country_agrees_with_the_workbooks_other_sheet_of_start_years(reference):
    path = reference / "international/crises/laeven_valencia_2020.xlsx"
    starts = (
        pd.read_excel(path, "Crisis Years", index_col=0, engine="calamine").iloc[1:, 0].fillna("")
    )
    starts = starts.rename({"Congo, Dem. Rep. of": "CD"})
    assert all(map(is_covered, starts.index))
    series = parse(path.read_bytes(), *starts.index).series
    for country, listed in starts.items():
        expected = {int(year) for year in str(listed).split(",") if year.strip()}
        found = set(years(series[country]))
        assert {year for year in found if year - 1 not in found} <= expected <= found, country
