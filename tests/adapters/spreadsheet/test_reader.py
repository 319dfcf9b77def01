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


def test_weekly_is_daily_and_annual_is_refused():
    assert list(read("date,a\n2024-01-05,1\n2024-01-12,2\n")) == ["2024-01-05", "2024-01-12"]
    for form in ("{}", "{}-01-01"):
        with pytest.raises(SourceError, match="is annual"):
            read("date,a\n" + "".join(f"{form.format(y)},1\n" for y in range(2020, 2024)))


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
