import io
from datetime import date

import openpyxl
import pytest

from adapters import limits
from adapters.errors import SourceError
from adapters.file import FileSource
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import pick, read_records, read_series
from adapters.release import Reply, Wanted
from service.cli import main

CLEAN = {"2024-01": 1.5, "2024-02": 2}
ODD = "date,a,b\n2024-01,1.5,7\n2024-02,2,about 8\n"
MONTHS = "date,a\n" + "".join(f"2024-{month:02},1\n" for month in range(1, 10))
MONTH_ENDS = ("01-31", "02-28", "03-31")
STACKED = "date,a\n2024-01,9\n2024-02,9\n\nGrowth\ndate,a\n2024-01,1.5\n2024-02,2\n"


def reply(body):
    return Reply("f", "f", body.encode() if isinstance(body, str) else body)


def read(body, select=None, **options):
    found = read_series(reply(body), ReadOptions(**options))
    return {str(p): value for p, value in found[pick(found, select)].to_series().items()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(body := io.BytesIO())
    return body.getvalue()


ROWS = [["date", "a"], [date(2024, 1, 31), 1.5], [date(2024, 2, 29), 2]]


@pytest.mark.parametrize(
    "body",
    [
        "2024-01,1.5\n2024-02,2\n",
        "sep=;\ndate;a\n2024-01;1,5\n2024-02;2\n",
        "date  a\n2024-01  1.5\n2024-02  2\n",
        "date,a\n45292,1.5\n45323,2\n",
        "年月,a\n２０２４年１月,１．５\n２０２４年２月,2¹\n",
        "date,a,\n2024-01,1.5,\n2024-02,2,p\nTotal,3.5,\n",
        "date,a\n2024-01,1.5\n\nPage 2\ndate,a\n2024-02,2\n",
        "年,月,a\n令和6年,1月,1.5\n,2月,2\n",
        "when,a\n113年,9\n1月,1.5\n2月,2\n3月,\n",
        "month,2024,2025\nJan,1.5,\nFeb,2,\nMar,,\n",
        "series,date,value\nCPI,2024-01,1.5\ncpi,2024-02,2\nTotal,,3.5\n",
        "when,a\n2023年12月,\n2024年1月,1.5\n2月,2\n",
        "date,a,,FY,\n2024-01,1.5,,FY2015,7\n2024-02,2,,FY2016,8\n,,,FY2017,9\n",
        "Country,2024M01,2024M02,Estimates start after\nJapan,1.5,2,2023\n",
        "年度,4月,12月,1月,2月\n2023,,,1.5,2\n",
        workbook(notes=[["About this file"]], data=ROWS),
    ],
)
def test_the_result_equals_the_clean_files(body):
    assert read(body) == CLEAN


@pytest.mark.parametrize(
    "body, setting, value",
    [
        ("date,a\n01/01/2024,1.5\n01/02/2024,2\n", "date_order", "dmy"),
        ("date,a\n01/01/2024,1.5\n02/01/2024,2\n", "date_order", "mdy"),
        ("date,a\n24/01,1.5\n24/02,2\n", "calendar", "western"),
        ("date;a\n2024-01;1.500\n2024-02;2.000\n", "decimal", "."),
        ('date,a\n2024-01,"1,500"\n2024-02,2\n', "decimal", ","),
        ("date,a\n2024-01,9\n2024-01,1.5\n2024-02,2\n", "duplicates", "last"),
        ("date,a\n2024-01,1.5\n2024-01,9\n2024-02,2\n", "duplicates", "first"),
        ("date,Größe\n2024-01,1.5\n2024-02,2\n".encode("cp850"), "encoding", "cp850"),
        ("date,a\n2023-01,9\ndate,b\n2024-01,1.5\n2024-02,2\n", "table", 2),
        (workbook(one=ROWS[:2], two=ROWS), "sheet", "two"),
    ],
)
def test_an_ambiguity_names_the_setting_that_decides_it(body, setting, value):
    with pytest.raises(SourceError, match=f"(?i)set {setting}"):
        read(body)
    assert read(body, **{setting: value}) == CLEAN


def test_two_digit_roc_years_need_the_setting_or_a_three_digit_neighbour():
    assert read("date,a\n99/12,1\n", calendar="roc") == {"2010-12": 1}
    assert read("date,a\n9912,1\n10001,2\n") == {"2010-12": 1, "2011-01": 2}


def test_a_second_table_on_the_same_dates_is_named_and_not_mixed_in():
    assert "table = 2" in read_series(reply(STACKED), ReadOptions()).notes[-1]
    assert (set(read(STACKED).values()), read(STACKED, table=2)) == ({9}, CLEAN)


@pytest.mark.parametrize(
    "dates, frequency, first",
    [
        ("2024-01-06 2024-01-13 2024-01-20", "weekly", "2024-01-06"),
        ("2024-11-14 2024-11-21 2024-11-27 2024-12-05", "weekly", "2024-11-14"),  # Thanksgiving
        ("2020-W53 2021-W01", "weekly", "2021-01-03"),
        ("2020 2021 2022", "annual", "2020"),
        ("2020-01-01 2021-01-01 2022-01-01", "annual", "2020"),
        ("民國109年 民國110年", "annual", "2020"),
        (
            "2024-01-31 2024-03-20 2024-05-01 2024-06-12 2024-07-31",
            "daily",
            "2024-01-31",
        ),
        ("2024-01-05 2024-02-02 2024-03-08 2024-04-05 2024-05-03", "monthly", "2024-01"),
        ("1704067200000 1706745600000 1709251200000", "monthly", "2024-01"),
    ],
)
def test_the_frequency_is_told_from_the_dates(dates, frequency, first):
    body = "date,a\n" + "".join(f"{date},1\n" for date in dates.split())
    found = read_series(reply(body), ReadOptions())["a"]
    assert (found.frequency, str(found.to_series().index[0])) == (frequency, first)


@pytest.mark.parametrize(
    "body, message",
    [
        (MONTHS.replace("2024-04", "2021-04"), "line 5: '2021-04' stands between 2024-03 and"),
        ("y,m,a\n2023,Oct,1\n,Nov,2\n,Dec,3\n,Feb,5\n,Mar,6\n", "line 5: the months or quarters"),
        ("Year,Jan,Feb,Mar\n2022,1,3\n2023,4,5,6\n", "line 2: the header has 4 cells"),
        (",2022Q1,2022Q2,2022Q3\na,1,3\nb,4,5,6\n", "line 2: the header has 4 cells"),
        ("Fiscal year,Nov,Dec,Jan\n2023,1,2,3\n2024,4,5,6\n", "these are fiscal years"),
        ("when,a\nJan-Mar 2023,1\nFeb-Apr 2023,2\n", "rolling period"),
        ("Week,a\n202401,1\n202402,2\n", "which days are meant"),
        ("date,a,valid,b\n2024-01,1,2024-02,2\n2024-02,3,2024-03,4\n", "Put an empty column"),
        ("date,a\n" + "".join(f"2023-{d}T21:00Z,1\n" for d in MONTH_ENDS), "Set stamp_zone"),
        ("Year,Week,a\n2024,1,5\n2024,2,6\n", "a year and its Week"),
        ("when,a\n2018/19,5\n2019/20,6\n", "fiscal year"),
        ("date,a\n2024-01,1.2 bn\n2024-02,900 m\n", "is not a number"),
        ('date,a\n2024-01,"101.2"5\n2024-02,2\n', "is not a number"),
    ],
)
def test_what_could_land_on_a_wrong_period_or_value_is_refused(body, message):
    with pytest.raises(SourceError, match=message):
        read(body)


def test_a_table_too_wide_for_its_page_is_joined_again():
    body = ",2019,2020,2021\na,1,2,3\nb,4,5,6\n\n,2022,2023,2024\na,7,8,9\nb,1,2,3\n"
    assert list(read(body, "a").values()) == [1, 2, 3, 7, 8, 9]


def test_tables_under_other_titles_are_not_joined():
    body = "Exports\ndate,a\n2023-11,7\n2023-12,8\n\nImports\ndate,a\n2024-01,1.5\n2024-02,2\n"
    assert (read(body, "Imports/a"), list(read(body, "Exports/a").values())) == (CLEAN, [7, 8])


def test_numbered_quarters_are_not_taken_for_months():
    rows = "".join(f"{year}0{quarter},1\n" for year in (2022, 2023) for quarter in (1, 2, 3, 4))
    assert list(read(f"date,a\n{rows}"))[3:5] == ["2022Q4", "2023Q1"]


def test_an_annual_table_lends_its_headings_to_no_other():
    body = "Year,Total\n2022,50\n2023,60\n\nMonth,Sales\n2024-01,1.5\n2024-02,2\n"
    assert read(body) == read(body, "Sales") == CLEAN
    assert read(body, "Total") == {"2022": 50, "2023": 60}


@pytest.mark.parametrize("heading", ["released", "Maturity date"])
def test_another_date_of_the_same_record_starts_no_block(heading):
    body = f"date,first,{heading},a\n2024-01,1,2024-02-15,1.5\n2024-02,3,2024-03-14,2\n"
    assert read(body, "a") == CLEAN


def test_time_stamps_are_days_in_the_zone_that_is_set():
    body = "date,a\n" + "".join(f"2024-03-0{day}T15:00:00Z,{day}\n" for day in (3, 4, 5))
    assert read(body) == read(body, stamp_zone="Asia/Tokyo")
    assert (min(read(body)), min(read(body, stamp_zone="UTC"))) == ("2024-03-04", "2024-03-03")
    closes = "date,a\n" + "".join(f"2024-03-0{day}T21:00:00Z,{day}\n" for day in (4, 5, 6))
    assert min(read(closes)) == "2024-03-04"


def test_a_wide_file_equals_python_s_own_reading_of_each_cell():
    cells = ["0.1", "-2.5e-3", "123456.789012345678", "", "NA", "7", ".", ".5", "3 p", "1e2"]
    rows = [[cells[(row * column) % (7 + row % 4)] for column in range(80)] for row in range(12)]
    header = "date," + ",".join(f"s{column}" for column in range(80))
    lines = (f'"2024-{at:02}",{",".join(row)}' for at, row in enumerate(rows, 1))
    found = read_series(reply("\n".join([header, *lines, ""])), ReadOptions())
    for column, written in enumerate(zip(*rows, strict=True)):
        numbers = [float(cell.rstrip(" p")) for cell in written if cell not in ("", "NA", ".")]
        assert found[f"s{column}"].to_series().tolist() == numbers


def test_records_take_dates_and_decimals_as_a_spreadsheet_saves_them():
    body = "issued_at;period;value\n03/04/2024 9:30 PM;Apr-24;0,25\n15/04/2024;May-24;0,5\n"
    assert [list(record.values()) for record in read_records(reply(body))] == [
        ["2024-04-03 21:30", "2024-04", "0.25"],
        ["2024-04-15", "2024-05", "0.5"],
    ]
    with pytest.raises(SourceError, match=r"may be 2020-.*Write the dates as 2024-03-15"):
        read_records(reply("peak,trough\n01/02/2020,01/04/2020\n"))


def test_an_odd_column_fails_only_those_who_select_it():
    source = FileSource(adapter="file", location="f")
    (release,) = source.parse(reply(ODD), [Wanted("a", "a", "monthly")])
    assert release.series["a"].values.tolist() == [1.5, 2]
    with pytest.raises(SourceError, match="line 3: 'about 8'"):
        read(ODD, "b")


def test_rows_over_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 2)
    with pytest.raises(SourceError, match="limit of 2 rows"):
        read(ODD)


def test_records_come_without_titles_and_with_iso_dates():
    assert read_records(reply(workbook(a=[["Title"], *ROWS[:2], ["Source: us"]]))) == [
        {"date": "2024-01-31", "a": "1.5"}
    ]
    assert read_records(reply("peak;trough\n2020-02\n".encode("utf-16"))) == [
        {"peak": "2020-02", "trough": ""}
    ]


def test_the_read_command_prints_rows_and_exits_2_on_an_odd_cell(tmp_path, capsys):
    (path := tmp_path / "f.csv").write_text(ODD)
    with pytest.raises(SystemExit, match="0"):
        main(["read", str(path), "--select", "a", "--format", "csv", "--config", "none"])
    out, err = capsys.readouterr()
    assert out == "series,period,value\na,2024-01,1.5\na,2024-02,2.0\n" and "a: monthly" in err
    with pytest.raises(SystemExit, match="2"):
        main(["read", str(path)])
    assert "line 3" in capsys.readouterr().err


def test_a_first_row_with_a_bad_date_does_not_pass_for_a_heading():
    with pytest.raises(SourceError, match="line 2: 'about 2024-01' is not a period"):
        read("date,a\nabout 2024-01,1\n2024-02,2\n")
    assert "line 2" in read_series(reply("date,a\n,1\n2024-02,2\n"), ReadOptions()).notes[-1]
