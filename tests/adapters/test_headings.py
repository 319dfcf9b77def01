"""A header that has lost a name, in every reader of tables."""

import io

import openpyxl
import pytest

from adapters.errors import SourceError
from adapters.formats.sheets import read_sheets
from adapters.formats.spreadsheet.reader import read_records
from adapters.peers.nyfed import read_nyfed
from adapters.peers.spf import read_spf
from adapters.registry import ADAPTERS
from adapters.release import Reply, Wanted

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
# The adapter, a select, and a file whose last column holds `{}` under no heading.
TABLES = {
    "fred": ("fred", "A", "observation_date,A,\n2020-01-01,1,{}\n"),
    "fred-md": ("fred-md", "A", "sasdate,A,\nTransform:,5,\n1/1/2020,1,{}\n"),
    "ndc": ("ndc", "A", "Date,A,\n202001,1,{}\n"),
    "cbc": ("cbc", "A", "期間,A,\n2020M01,1,{}\n"),
    "sdmx": ("sdmx", "M.JP", "FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,\nM,JP,2020-01,1,{}\n"),
    "file": ("file", "A", "date,A,\n2020-01,1,{}\n2020-02,1,\n"),
    "inside": ("file", "A", "date,A,,C\n2020-01,1,{},3\n2020-02,1,,3\n"),
    "tiers": ("file", "A", ",X,Y,\ndate,A,B,\n2020-01,1,2,{}\n2020-02,1,2,\n"),
    "units": ("file", "A", "date,A,B,\n,index,index,percent\n2020-01,1,2,{}\n2020-02,1,2,\n"),
    "no date heading": ("file", "A", "Title\n,A,\n2020-01,1,{}\n2020-02,1,\n"),
    "row numbers": ("file", "A", ",date,A,\n0,2020-01,1,{}\n1,2020-02,1,\n"),
    "codes": ("file", "A", "sasdate,A,B,\nTransform:,5,2,{0}\n2020-01,1,2,{0}\n2020-02,1,2,\n"),
    "months across": ("file", "value", f"year,{MONTHS},\n2020,{'1,' * 12}{{}}\n"),
    "dates across": ("file", "A", ",2020-01,2020-02,2020-03\nA,1,1,1\n,{},,\n"),
    "stand-in": ("sinyi", "A", "date,A,\n2020-01,1,{}\n2020-02,1,\n"),
    "page": (
        "moi",
        "A",
        "<html><table><tr><th>縣市</th><th>A</th><th></th></tr>"
        "<tr><td>109年第1季</td><td>1</td><td>{}</td></tr></table></html>",
    ),
}


def workbook(text, title="Sheet"):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.title = title
    for line in text.splitlines():
        book.active.append([int(c) if c.isdecimal() else c or None for c in line.split(",")])
    book.save(saved)
    return saved.getvalue()


def first_value(adapter, select, body):
    frequency = "quarterly" if adapter in ("moi", "laeven-valencia") else "monthly"
    source = ADAPTERS[adapter](adapter=adapter, location="data")
    [release] = source.parse(Reply("data", "data", body), [Wanted("x", select, frequency)])
    return release.series["x"].to_series().iloc[0]


@pytest.mark.parametrize("adapter, select, text", TABLES.values(), ids=TABLES)
def test_a_value_under_no_heading_is_refused_and_a_trailing_comma_is_not(adapter, select, text):
    for encode in (str.encode, workbook) if adapter == "file" else (str.encode,):
        assert first_value(adapter, select, encode(text.format(""))) == 1
        with pytest.raises(SourceError, match=r"^data.*column \d+ has the value '7' under no head"):
            first_value(adapter, select, encode(text.format(7)))


@pytest.mark.parametrize(
    "adapter, select, title, text",
    [
        ("esri", "leading", "A", ",,ＣＩ指数,\n西暦年,月,先行指数,\n2020,1,1,{}"),
        (
            "laeven-valencia",
            "JP",
            "Crisis Resolution and Outcomes",
            "Country,Start,End,\nJapan,1970,1971,{}",
        ),
    ],
)
def test_so_it_is_in_publishers_workbooks(adapter, select, title, text):
    assert first_value(adapter, select, workbook(text.format(""), title)) == 1
    with pytest.raises(SourceError, match="under no heading"):
        first_value(adapter, select, workbook(text.format(7), title))


@pytest.mark.parametrize(
    "read, text",
    [
        (read_nyfed, "Date,Rec_prob,\n2020-01-31,1,{}"),
        (read_spf, "YEAR,QUARTER,RECESS1,RECESS2,RECESS3,RECESS4,RECESS5,\n2020,1,1,1,1,1,1,{}"),
    ],
)
def test_so_it_is_in_other_forecasters_workbooks(read, text):
    assert read(read_sheets(workbook(text.format("")), "data"), "data").forecasts
    with pytest.raises(SourceError, match="under no heading"):
        read(read_sheets(workbook(text.format(7)), "data"), "data")


@pytest.mark.parametrize(
    "text, select",
    [
        ("2020-01,1,2\n2020-02,3,4\n", "column 2"),
        ("date,\n2020-01,1\n2020-02,3\n", "value"),
        ("date,A,\n2020-01,1,revised\n2020-02,3,\n", "A"),
        (",Yields,,\ndate,1,5,10\n2020-01,1,2,3\n2020-02,3,4,5\n", "1"),
        (",,,C\ndate,A,B,\n2020-01,1,2,3\n2020-02,3,4,5\n", "A"),
        (",Homes,,Shops\ndate,A,,C\n2020-01,1,2,3\n2020-02,3,4,5\n", "A"),
        ("date,A,,\n2020-01,1,,\n2020-02,3,,105.5\n2020-03,3,,\n", "A"),
    ],
    ids=[
        "no header",
        "one column",
        "a remark",
        "numbers for headings",
        "heading above",
        "a subtotal",
        "a sum at the side",
    ],
)
def test_tables_whose_headings_cannot_have_shifted_are_read(text, select):
    assert first_value("file", select, text.encode()) == 1


@pytest.mark.parametrize("encode", [str.encode, workbook])
def test_records_may_have_a_remark_under_no_heading_but_no_value(encode):
    def records(first, second):
        text = f"peak,trough,\n2001-03,2001-11,{first}\n2007-12,2009-06,{second}\n"
        return read_records(Reply("data", "data", encode(text)))

    assert records("", "") == records("", "the long one")
    for cells in (("", "2010-09"), ("8", ""), ("us", "us")):
        with pytest.raises(SourceError, match="under no heading"):
            records(*cells)
