import io
import zipfile
from datetime import UTC, date, datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from adapters import limits
from adapters.errors import SourceError
from adapters.formats.archives import pack, unzip
from adapters.formats.dates import date_in_name
from adapters.registry import ADAPTERS
from adapters.release import Reply, Wanted
from tests.support.publishers import serve_esri, serve_ndc

CSV = b"period,leading\n2024-01,1.5\n2024-02,\n2024-03,3\n"
FRED = b"observation_date,LEADING\n2024-01-01,1.5\n2024-02-01,\n2024-03-01,3\n"
EXPECTED = {"2024-01": 1.5, "2024-03": 3}
NDC = {
    "景氣指標與燈號.csv": '\ufeff"Date","領先指標綜合指數","出口(十億元)"\n'
    "202401,1.5,7\n202402,-,8\n202403,3,9\n",
    "同時指標構成項目.csv": "Date,工業生產指數(Index2021=100),出口(十億元)\n202401,90,70\n",
    "schema-景氣指標與燈號.csv": "name,title\nDate,Date\n",
    "manifest.csv": "name,schema\na,b\n",
}
NDC_ZIP = pack((name, text.encode()) for name, text in NDC.items())


def workbook(last=3, **cells):
    book = openpyxl.Workbook()
    for row in [
        [None, None, None, "ＣＩ指数", None, "ＤＩ指数"],
        ["時間軸コード", "西暦年", "月", "先行指数", "一致指数", "先行指数"],
        [None, None, None, "2020=100", "2020=100"],
        ["2024000101", 2024, 1, 1.5, 10, 50],
        ["2024000202", 2024, 2, None, 11, 60],
        ["2024000303", 2024, 3, last, 12, 70],
        ["注: 速報"],
    ]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(saved := io.BytesIO())
    return saved.getvalue()


GOOD = {"file": CSV, "fred": FRED, "ndc": NDC_ZIP, "esri": workbook()}


def parse(adapter, body, select="leading", frequency="monthly", name="f"):
    source = ADAPTERS[adapter](adapter=adapter, location=name)
    (release,) = source.parse(Reply(name, name, body), [Wanted("s", select, frequency)])
    return release


def pull(adapter, location, select="leading"):
    source = ADAPTERS[adapter](adapter=adapter, location=str(location), retries=0)
    wanted = [Wanted("s", select, "monthly")]
    with source.client() as client:
        replies = list(source.fetch(client, wanted, None))
    return [release for reply in replies for release in source.parse(reply, wanted)]


def values(release):
    return {str(period): value for period, value in release.series["s"].to_series().items()}


@pytest.mark.parametrize("adapter", GOOD)
def test_data_is_known_by_content_at_a_url_or_a_path(adapter, web, tmp_path):
    web.routes["/data"] = GOOD[adapter]
    (tmp_path / "data").write_bytes(GOOD[adapter])
    for location in (f"{web.url}/data", tmp_path / "data"):
        assert [values(release) for release in pull(adapter, location)] == [EXPECTED]


@pytest.mark.parametrize("adapter", GOOD)
@pytest.mark.parametrize("body, message", [(b"", "is empty"), (b"\n<HTML>Busy</HTML>", "page")])
def test_an_empty_or_html_answer_is_a_failure(adapter, body, message, web):
    web.routes["/data"] = body
    with pytest.raises(SourceError, match=message):
        pull(adapter, f"{web.url}/data")


@pytest.mark.parametrize("adapter", GOOD)
def test_a_cut_file_is_a_failure(adapter):
    with pytest.raises(SourceError, match="cut short"):
        parse(adapter, GOOD[adapter][:-4])


@pytest.mark.parametrize("adapter", GOOD)
def test_an_absent_series_is_told_the_names_that_exist(adapter):
    release = parse(adapter, GOOD[adapter], "nonesuch")
    assert not release.series and "leading" in release.missing["s"].lower()


@pytest.mark.parametrize(
    "rows, frequency, message",
    [
        ("", "monthly", "no rows"),
        ("2024-01,1\n2024-01,2", "monthly", "line 3: 2024-01 has another value on line 2"),
        ("2024-01,inf", "monthly", "line 2: 'inf' is infinite"),
        ("2024-01,1e999", "monthly", "line 2: .* infinite"),
        ('2024-01,"1,234"', "monthly", "line 2: .* not a number"),
        ("2024-01,1,5", "monthly", "line 2: .* decimal comma"),
        ("2024-13,1", "monthly", "line 2: .* not a period"),
        ("2024Q1,1", "monthly", "line 2: the period is quarterly"),
        ("2024-01-02,1\n2024-01-03,1", "monthly", "line 3: .* both fall in 2024-01"),
        ("2024-01,1\n2024-02,1", "quarterly", "both fall in 2024Q1"),
        ("2024-01-01,1\n2024-04-01,1\n2024-07-01,1", "monthly", "3 months apart"),
        ("2024-01-01,1\n2024-02-01,1\n2024-03-01,1", "daily", "29 days apart"),
    ],
)
def test_a_bad_table_is_refused_by_line(rows, frequency, message):
    with pytest.raises(SourceError, match=f"^f.*{message}"):
        parse("file", f"period,leading\n{rows}".encode(), frequency=frequency)


def test_rows_may_be_unordered_or_repeated_and_the_period_need_not_be_first():
    body = b"leading,Date\r\n3,2024-03-31\r\n\r\n1.5,2024-01-31\r\n3.0,2024-03-31"
    assert values(parse("file", body)) == EXPECTED


def test_a_lone_column_needs_no_select_unless_it_is_another_series():
    assert values(parse("file", CSV, "s")) == EXPECTED
    wanted = [Wanted(name, name, "monthly") for name in ("leading", "other")]
    (release,) = ADAPTERS["file"](adapter="file", location="f").parse(Reply("f", "f", CSV), wanted)
    assert (list(release.series), list(release.missing)) == (["leading"], ["other"])


def test_a_column_without_values_is_missing_and_withdraws_nothing():
    assert "no values" in parse("file", b"period,leading\n2024-01,\n").missing["s"]


@pytest.mark.parametrize(
    "adapter, location", [("file", None), ("fred", ""), ("file", "ftp://127.0.0.1/a")]
)
def test_an_unusable_location_is_refused_at_validation(adapter, location):
    with pytest.raises(ValidationError, match="location"):
        ADAPTERS[adapter](adapter=adapter, location=location)


def test_fred_reads_its_older_header_and_refuses_a_third_by_name():
    older = FRED.replace(b"observation_date", b"DATE").replace(b",\n", b",.\n")
    assert values(parse("fred", older)) == EXPECTED
    with pytest.raises(SourceError, match="line 1: the header is 'when,LEADING'"):
        parse("fred", FRED.replace(b"observation_date", b"when"))


def test_fred_adds_the_id_to_a_base_url_or_a_folder(web, tmp_path):
    web.routes["/g"] = FRED
    (tmp_path / "LEADING.csv").write_bytes(FRED)
    for location in (f"{web.url}/g", f"{web.url}/g?id=", f"{web.url}/g?id=A,LEADING", tmp_path):
        assert values(*pull("fred", location, "LEADING")) == EXPECTED
    assert [request.query["id"] for request in web.requests] == ["LEADING", "LEADING", "A,LEADING"]


def test_ndc_reads_a_dataset_record_a_folder_or_one_member(web, tmp_path):
    for name, text in NDC.items():
        (tmp_path / name).write_bytes(text.encode())
    for location in (serve_ndc(web, tmp_path), tmp_path, tmp_path / "景氣指標與燈號.csv"):
        assert values(*pull("ndc", location)) == EXPECTED
    (tmp_path / "同時指標構成項目.csv").unlink()
    assert values(*pull("ndc", serve_ndc(web, tmp_path, drop_last=1))) == {"2024-01": 1.5}


def test_ndc_names_the_key_that_a_dataset_record_lacks(web):
    web.routes["/d"] = b'{"success": false}'
    with pytest.raises(SourceError, match="resourceDownloadUrl"):
        pull("ndc", f"{web.url}/d")


@pytest.mark.parametrize("encoding", ["cp950", "utf-8"])
def test_ndc_reads_member_names_that_the_zip_does_not_mark(encoding):
    name = "景氣指標與燈號".encode(encoding)
    body = pack([("Z" * len(name) + ".csv", NDC["景氣指標與燈號.csv"].encode())])
    body = body.replace(b"Z" * len(name), name)
    assert values(parse("ndc", body, "景氣指標與燈號/領先")) == EXPECTED


def test_ndc_matches_by_prefix_and_never_picks_between_different_columns():
    assert parse("ndc", NDC_ZIP, "工業生產").series["s"].unit == "2021=100"
    assert "同時指標構成項目/出口" in parse("ndc", NDC_ZIP, "出口").missing["s"]
    assert values(parse("ndc", NDC_ZIP, "同時指標構成項目/出口")) == {"2024-01": 70}


def test_oversized_archives_and_sheets_are_refused(monkeypatch):
    with pytest.raises(SourceError, match=r"limit of .* cells"):
        parse("esri", workbook(XFD1000000=1))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 10_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(SourceError, match="unpacks to over"):
        parse("ndc", packed.getvalue())


def test_a_damaged_xls_is_a_failure():
    with pytest.raises(SourceError, match="damaged"):
        parse("esri", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + b"\xff" * 2000)


def test_esri_follows_its_renamed_link(web, tmp_path):
    for last in (3, 4):
        (tmp_path / "ci.xlsx").write_bytes(workbook(last))
        (release,) = pull("esri", serve_esri(web, tmp_path / "ci.xlsx"))
        assert values(release)["2024-03"] == last
        assert (release.series["s"].unit, release.known_at) == ("2020=100", None)


def test_esri_dates_the_files_of_a_folder_oldest_first(tmp_path, caplog):
    for name, last in [("a_2024-06-01.xlsx", 4), ("b_20240510.xlsx", 3), ("undated.xlsx", 9)]:
        (tmp_path / name).write_bytes(workbook(last))
    assert [(r.known_at, values(r)["2024-03"]) for r in pull("esri", tmp_path)] == [
        (datetime(2024, 5, 10, 23, 59, 59, tzinfo=UTC), 3),
        (datetime(2024, 6, 1, 23, 59, 59, tzinfo=UTC), 4),
    ]
    assert "undated.xlsx" in caplog.text


def test_esri_refuses_a_file_dated_before_its_data():
    with pytest.raises(SourceError, match="2024-03, which was not known then"):
        parse("esri", workbook(), name="ci_2024-03-15.xlsx")


def test_only_a_full_and_real_date_dates_a_name():
    assert date_in_name("x_20251231.xls") == date(2025, 12, 31)
    assert date_in_name("1985-01-01_to_2025-05-12.csv") == date(2025, 5, 12)
    for name in ("0512ci.xlsx", "2025-05.csv", "2025-02-30.csv", "120251231.csv"):
        assert date_in_name(name) is None


def mutated(data, body):
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(body)))
        patch = data.draw(
            st.binary(max_size=3) | st.text('0123456789,"-e\n', max_size=4).map(str.encode)
        )
        body = body[:at] + patch + body[at + data.draw(st.sampled_from([len(patch), 0, 5])) :]
    return body


@pytest.mark.parametrize("adapter", GOOD)
@given(data=st.data())
def test_a_mutated_file_gives_a_release_or_a_source_error(adapter, data):
    body = GOOD[adapter]
    if adapter in ("ndc", "esri") and data.draw(st.booleans()):
        # Inside the zip, as its checksums stop most damage from reaching the parser.
        members = dict(unzip(body, "f"))
        name = "xl/worksheets/sheet1.xml" if adapter == "esri" else "景氣指標與燈號.csv"
        body = pack((members | {name: mutated(data, members[name])}).items())
    else:
        body = mutated(data, body)
    try:
        release = parse(adapter, body)
    except SourceError as error:
        assert str(error).startswith("f")
    else:
        assert [*release.series, *release.missing] == ["s"]


def test_a_subclass_that_groups_series_still_fetches_each(web):
    class Together(ADAPTERS["fred"]):
        def batches(self, wanted):
            return [wanted]

    web.routes["/graph"] = b"DATE,A"
    source = Together(adapter="fred", location=f"{web.url}/graph")
    wanted = [Wanted(name, name, "monthly") for name in "AB"]
    assert [reply.name for reply in source.fetch(source.client(), wanted, None)] == [
        "A.csv",
        "B.csv",
    ]
