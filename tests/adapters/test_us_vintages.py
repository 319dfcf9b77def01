"""The three adapters that give old US vintages: fred-md, fred-api and rtdsm."""

import functools
import io
import json
import random
import re
import tarfile
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest

from adapters import limits
from adapters.errors import SourceError
from adapters.formats.archives import pack, untar
from adapters.fred import api as fred_api
from adapters.fred import md as fred_md
from adapters.fred.api import FredApiSource
from adapters.fred.md import FredMdSource
from adapters.fred.panel import PanelReader, read_cell_by_cell
from adapters.release import Reply, Wanted
from adapters.rtdsm import RtdsmSource
from adapters.transport.client import read_file
from tests.support.project import at
from tests.support.web import Response

MD = FredMdSource(adapter="fred-md")
API = FredApiSource(adapter="fred-api")
RTDSM = RtdsmSource(adapter="rtdsm")
LEAD = [Wanted("lead", "A", "monthly")]
PAGE = b"<!DOCTYPE html><html></html>"
OPEN = "9999-12-31"


def parse(source, name, body, wanted=LEAD):
    return list(source.parse(Reply(name, name, body), wanted))


def days(releases):
    return [release.known_at and str(release.known_at.date()) for release in releases]


def configure(project, adapter, location, keys=""):
    project.configure(
        f'[sources.mine]\nadapter = "{adapter}"\nlocation = "{location}"\nretries = 0\n'
        f'min_interval_seconds = 0\n{keys}\n[series.lead]\nsource = "mine"\nselect = "A"\n'
    )


def panel(last, value=1.5, header="A,B"):
    rows = [f"{m.month}/1/{m.year},{value}," for m in pd.period_range("2025-01", last, freq="M")]
    return "\r\n".join([f"sasdate,{header}", "Transform:,5,2", *rows, ",,", ""]).encode()


def tar(members, compression="xz"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{compression}") as archive:
        for name, body in members:
            member = tarfile.TarInfo(name)
            member.size = len(body)
            archive.addfile(member, io.BytesIO(body))
    return packed.getvalue()


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def observations(spells, start="1776-07-04", end=OPEN):
    rows = [
        {"date": day, "realtime_start": max(a, start), "realtime_end": min(b, end), "value": value}
        for day, a, b, value in spells
        if a <= end and b >= start
    ]
    head = {"realtime_start": start, "realtime_end": end, "units": "lin", "output_type": 1}
    return head | {"count": len(rows), "offset": 0, "observations": rows}


SPELLS = [
    ("2020-01-01", "2020-02-05", "2020-03-04", "1"),
    ("2020-01-01", "2020-03-05", OPEN, "1.5"),
    ("2020-02-01", "2020-03-05", OPEN, "2"),
    ("2020-03-01", "2020-04-05", "2020-05-04", "3"),
]
SHEET = [["DATE", "A99M12", "A00M1"], ["1999:11", 1, 1.5], ["1999:12", "#N/A", 2]]


@pytest.mark.parametrize("compression", ["", "gz", "bz2", "xz"])
def test_a_tar_is_read_whole_or_refused(compression, monkeypatch):
    members = [("a", b"1" * 30_000), ("b/c", b"2")]
    body = tar(members, compression)
    assert list(untar(body, "x")) == members
    with pytest.raises(SourceError, match="cut short"):
        list(untar(body[:-4] if compression else body[:30_720], "x"))
    for limit, value in (("ARCHIVE_MEMBERS", 1), ("UNPACKED_BYTES", 20_000)):
        with monkeypatch.context() as patch, pytest.raises(SourceError, match="over the limit"):
            patch.setattr(limits, limit, value)
            list(untar(body, "x"))


@pytest.mark.parametrize("archive", [pack, tar])
def test_bad_members_are_skipped_and_the_rest_sorted(archive, caplog):
    members = [
        ("v/FRED-MD_2025m6.csv", panel("2025-05", 6)),
        ("v/2025-03.csv", panel("2025-08")),
        ("v/2025-05.csv", PAGE),
        ("v/2025-rev-04-md.csv", panel("2025-03", 9)),
        ("v/2025-04.csv", panel("2025-03", 4)),
    ]
    releases = parse(MD, "all", archive(members))
    assert days(releases) == ["2025-04-30", "2025-06-30"]
    assert [release.series["lead"].values[0] for release in releases] == [4, 6]
    assert caplog.text.count("Skipped") == 3


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("2025-04-MD.csv", "2025-04-30"),
        ("current.csv", None),
        ("2025-rev-04-md.csv", None),
        ("current_2025-05-02.csv", "2025-05-02"),
    ],
)
def test_a_panel_is_dated_by_its_name(name, day):
    assert days(parse(MD, name, panel("2025-03"))) == [day]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (panel("2025-04"), "mislabelled"),
        (panel("2025-02"), "mislabelled"),
        (panel("2025-03", "True"), "line 3: 'True' is not a number"),
        (panel("2025-03", "1 2"), "line 3"),
        (panel("2025-03", "1e999"), "infinite"),
        (panel("2025-03", "1,5"), "decimal comma"),
        (panel("2025-03").replace(b"2/1/", b"1/1/"), "line 4"),
    ],
)
def test_a_faulty_panel_is_refused(body, message):
    with pytest.raises(SourceError, match=message):
        parse(MD, "2025-04.csv", body)


def test_the_first_alternative_with_values_wins():
    wanted = [Wanted("x", "NEW|B|A", "monthly"), Wanted("y", "B", "monthly")]
    [release] = parse(MD, "current.csv", panel("2025-02"), wanted)
    assert release.series["x"].values.tolist() == [1.5, 1.5]
    assert list(release.missing) == ["y"]


def test_the_fast_reader_agrees_with_the_slow_one():
    reader = PanelReader()
    for body in (panel("2025-02"), panel("2025-04"), panel("2025-03", " 0.30000000000000004")):
        fast, slow = reader.read(body, "x"), read_cell_by_cell(body, "x")
        np.testing.assert_array_equal(fast.values, slow.values)


def test_a_folder_gives_each_dated_file(project):
    (folder := project.folder / "md").mkdir()
    for name, last in (("2025-03", "2025-02"), ("2025-04", "2025-03"), ("current", "2025-01")):
        (folder / f"{name}.csv").write_bytes(panel(last))
    configure(project, "fred-md", "md")
    assert project.pull().errors == []
    assert [len(project.known(day)) for day in ("2025-04-01", "2025-05-01")] == [2, 3]


def test_live_pulls_catch_up_and_backdate_nothing(project, web, monkeypatch, caplog):
    def pull_on(day, **files):
        web.routes |= {f"/monthly/2026-{n[1:].replace('_', '-')}-md.csv": files[n] for n in files}
        project.time = at(day)
        monkeypatch.setattr(fred_md, "this_month", lambda: pd.Period(day, "M"))
        assert project.pull().errors == []

    configure(project, "fred-md", web.url)
    web.routes["/historical_fred-md.zip"] = Response(status=500)
    pull_on("2026-02-10", m01=panel("2025-12", 1), m02=PAGE)
    assert "nowcastd import" in caplog.text
    pull_on("2026-04-10", m02=panel("2026-01", 2), m03=panel("2026-02", 3))
    pull_on("2026-04-12", mrev_03=panel("2026-02", 3.5))
    pull_on("2026-05-01")
    pull_on("2026-05-03", m04=panel("2026-03", 4))
    expected = {"02-01": 1, "03-01": 2, "04-11": 3, "04-13": 3.5, "05-02": 3.5, "05-04": 4}
    assert {day: project.known(f"2026-{day}").iloc[0] for day in expected} == expected


def serve_api(web, spells, vintages):
    def paged(request, answer, field):
        offset, rows = int(request.query["offset"]), answer[field]
        page = {"count": len(rows), "offset": offset, field: rows[offset : offset + 2]}
        return json.dumps(answer | page).encode()

    def rows(request):
        window = [request.query.get(f"realtime_{edge}", "2021-01-01") for edge in ("start", "end")]
        return paged(request, observations(spells, *window), "observations")

    web.routes["/series/observations"] = rows
    web.routes["/series/vintagedates"] = lambda request: paged(
        request, {"vintage_dates": vintages}, "vintage_dates"
    )


def test_windows_and_pages_join_without_false_revisions(project, web, monkeypatch):
    monkeypatch.setattr(fred_api, "VINTAGES_PER_CALL", 2)
    spells, vintages = SPELLS[:], ["2020-02-05", "2020-03-05", "2020-04-05", "2020-05-05"]
    serve_api(web, spells, vintages)
    configure(project, "fred-api", web.url, 'api_key = "sesame"')
    assert project.pull().changes == {"lead": 5}
    asked = {(r.query.get("realtime_start"), r.query.get("realtime_end")) for r in web.requests}
    assert asked == {(None, None), ("2020-02-05", "2020-04-04"), ("2020-04-05", OPEN)}
    assert {request.query["api_key"] for request in web.requests} == {"sesame"}
    assert "sesame" not in str(project.sql("SELECT address FROM replies"))
    known = [project.known(f"2020-0{month}-06").tolist() for month in (2, 3, 4, 5)]
    assert known == [[1], [1.5, 2], [1.5, 2, 3], [1.5, 2]]

    web.requests.clear()
    assert project.pull().status == "unchanged"
    assert {request.path for request in web.requests} == {"/series/vintagedates"}

    before = datetime.now(UTC)
    vintages.append(today := str(before.astimezone(ZoneInfo("America/Chicago")).date()))
    spells.append(("2020-04-01", today, OPEN, "4"))
    assert project.pull().changes == {"lead": 1}
    assert web.requests[-1].query["realtime_start"] == today
    assert project.known(before.isoformat()).tolist() == [1.5, 2]
    assert project.known().tolist() == [1.5, 2, 4]


@pytest.mark.parametrize("keys", ["backfill = false", ""])
def test_without_vintages_the_current_values_are_known_from_the_pull(project, web, keys):
    serve_api(web, SPELLS, [])
    refusal = b'{"error_message": "The series does not exist in ALFRED but may exist in FRED."}'
    web.routes["/series/vintagedates"] = Response(refusal, 400)
    configure(project, "fred-api", web.url, f'api_key = "sesame"\n{keys}')
    assert project.pull().changes == {"lead": 2}
    assert project.known("2022-01-01") is None or project.known("2022-01-01").empty


@pytest.mark.parametrize("status", [200, 400, 429])
def test_freds_reason_is_passed_on(project, web, status):
    web.routes["/series/vintagedates"] = Response(b'{"error_message": "No such thing."}', status)
    configure(project, "fred-api", web.url, 'api_key = "sesame"')
    assert "No such thing." in project.pull().error


def test_only_a_url_needs_a_key(project, web):
    configure(project, "fred-api", web.url)
    assert "api_key" in project.pull().error
    assert web.requests == []
    (project.folder / "A.json").write_text(json.dumps(observations(SPELLS)))
    configure(project, "fred-api", ".")
    assert project.pull().changes == {"lead": 5}


def test_an_empty_or_partial_api_reply_gives_no_values():
    [release] = parse(API, "A.json", json.dumps(observations([])).encode())
    assert list(release.missing) == ["lead"]
    with pytest.raises(SourceError, match="4 of 9 rows"):
        parse(API, "A.json", json.dumps(observations(SPELLS) | {"count": 9}).encode())


@pytest.mark.parametrize(("backfill", "changes"), [("true", 3), ("false", 2)])
def test_a_real_time_workbook_is_pulled_by_its_variable(project, web, backfill, changes):
    web.routes["/xlsx/amvmd.xlsx"] = workbook(SHEET)
    configure(project, "rtdsm", f"{web.url}/xlsx", f"backfill = {backfill}")
    assert project.pull().changes == {"lead": changes}
    assert project.known("2000-02-01").tolist() == [1.5, 2]


def test_a_workbook_of_one_variable_dates_nothing_about_another():
    releases = parse(RTDSM, "x.xlsx", workbook(SHEET), [*LEAD, Wanted("b", "B", "monthly")])
    assert days(releases) == ["1999-12-31", "2000-01-31", None]
    assert [list(release.missing) for release in releases] == [[], [], ["b"]]


def test_a_vintage_with_data_from_its_future_is_refused():
    with pytest.raises(SourceError, match="after its date"):
        parse(RTDSM, "x.xlsx", workbook([["DATE", "A99M9"], ["1999:11", 1]]))


@pytest.mark.parametrize(
    ("source", "body"),
    [
        (MD, panel("2025-03")),
        (MD, tar([("2025-04.csv", panel("2025-03"))], "")[:2048]),
        (MD, tar([("2025-04.csv", panel("2025-03"))])),
        (API, json.dumps(observations(SPELLS)).encode()),
        (RTDSM, workbook(SHEET)),
    ],
    ids=["csv", "tar", "xz", "json", "xlsx"],
)
def test_a_mutated_reply_is_read_or_refused(source, body):
    assert parse(source, "2025-04.csv", body)
    chance = random.Random(1)
    for _ in range(300):
        place = chance.randrange(len(body))
        noise = bytes(chance.choices(b'0159,-/."[{e \n\0\xff', k=chance.randrange(3)))
        mutated = body[:place] + noise + body[place + chance.choice([0, 1, 2, 9_999]) :]
        with suppress(SourceError):
            for release in parse(source, "2025-04.csv", mutated):
                assert not any(np.isinf(each.values).any() for each in release.series.values())


@functools.lru_cache(2_000)
def numbers_in(line):
    return np.array([float(cell or "nan") for cell in line.split(",")[1:]])


def assert_panel_equals(release, body):
    first, *lines = body.decode().splitlines()
    header, lines = first.split(","), [line for line in lines if line[:1].isdigit()]
    expected = np.array([numbers_in(line) for line in lines])
    for name, values in zip(header[1:], expected.T, strict=True):
        if not np.isnan(values).all():
            assert np.array_equal(release.series[name].values, values, equal_nan=True), name
    published = release.series["INDPRO"]
    dates = pd.to_datetime([line.partition(",")[0] for line in lines], format="%m/%d/%Y")
    assert (published.periods == dates.to_period(published.frequency[0].upper()).asi8).all()


@pytest.mark.slow
@pytest.mark.reference
@pytest.mark.parametrize(
    ("kind", "frequency", "count", "single"),
    [("md", "monthly", 312, "2026-03-MD.csv"), ("qd", "quarterly", 82, "2026-02-QD.csv")],
)
def test_every_real_panel_equals_a_plain_reading(reference, kind, frequency, count, single):
    path = reference / f"us/fred_md/fred-{kind}-vintages.tar.xz"
    with tarfile.open(path) as archive:
        bodies = {m.name: archive.extractfile(m).read() for m in archive if m.isfile()}
    names = {n for body in bodies.values() for n in body.split(b"\n", 1)[0].decode().split(",")}
    reply = read_file(path.with_name(single))
    names |= set(reply.body.decode().splitlines()[0].split(","))
    wanted = [Wanted(name.strip(), name.strip(), frequency) for name in names]
    releases = list(MD.parse(read_file(path), wanted))
    assert len(releases) == count
    labels = sorted((tuple(map(int, re.findall(r"\d+", name))), name) for name in bodies)
    for release, (month, name) in zip(releases, labels, strict=True):
        assert (release.known_at.year, release.known_at.month) == month
        assert_panel_equals(release, bodies[name])
    assert_panel_equals(next(MD.parse(reply, wanted)), reply.body)


@pytest.mark.reference
def test_every_recorded_api_reply_equals_a_filter_of_its_rows(reference):
    paths = sorted((reference / "us/fred_api").glob("*.json"))
    assert len(paths) == 12
    for path in paths:
        wanted = [Wanted("x", "GDP", "quarterly") if "GDP" in path.name else LEAD[0]]
        if not path.name.startswith("observations"):
            with pytest.raises(SourceError, match=r"error from FRED|not a reply of series/obs"):
                list(API.parse(read_file(path), wanted))
            continue
        rows = json.loads(path.read_text())["observations"]
        releases = list(API.parse(read_file(path), wanted))
        states = {}
        for day, release in zip(days(releases), releases, strict=True):
            values = release.series[wanted[0].name].to_series()
            states[day] = dict(zip(values.index.start_time.astype(str), values, strict=True))
        edge = "realtime_start" if "type4" in path.name else "realtime_end"
        last = max(row["realtime_start"] for row in rows)
        ends = {row["realtime_end"] for row in rows if row["realtime_end"] < last}
        after = {str(date.fromisoformat(end) + timedelta(1)) for end in ends if "end" in edge}
        for day in after | {row["realtime_start"] for row in rows}:
            expected = {
                row["date"]: float(row["value"])
                for row in rows
                if row["realtime_start"] <= day <= row[edge] and row["value"] != "."
            }
            assert states[max(known for known in states if known <= day)] == expected, day


@pytest.mark.slow
@pytest.mark.reference
@pytest.mark.parametrize(
    ("stem", "frequency", "first", "last"),
    [
        ("pcpiMvMd", "monthly", "1998-11-30", "2026-01-31"),
        ("ROUTPUTQvQd", "quarterly", "1965-11-30", "2026-02-28"),
    ],
)
def test_every_real_time_column_equals_openpyxls(reference, stem, frequency, first, last):
    path = reference / f"us/philadelphia/{stem}.xlsx"
    table = pd.read_excel(path, index_col=0, engine="openpyxl").dropna(axis=1, how="all")
    table.index = table.index.str.replace(":Q", "Q").str.replace(":", "-")
    releases = list(RTDSM.parse(read_file(path), [Wanted("x", stem, frequency)]))
    assert days([releases[0], releases[-1]]) == [first, last]
    for release, heading in zip(releases, table, strict=True):
        values, expected = release.series["x"].to_series(), table[heading].dropna()
        assert values.tolist() == expected.tolist()
        assert values.index.astype(str).tolist() == expected.index.tolist()
