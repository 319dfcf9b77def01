import json
import random
import ssl
import threading
from contextlib import suppress
from http.server import HTTPServer, SimpleHTTPRequestHandler
from xml.etree import ElementTree

import pandas as pd
import pytest
import trustme

from adapters.errors import SourceError
from adapters.formats import markup
from adapters.registry import ADAPTERS
from adapters.release import Reply, Wanted
from adapters.transport.client import read_file
from tests.support.preset_tw import (
    BASE,
    cbc_json,
    dgbas_xml,
    moi_page,
    sdmx_values,
    sinyi_page,
)

CPI = "230555/pr0101a1m.xml/總指數"
XML = dgbas_xml(
    "消費者物價基本分類指數",
    [
        (f"總指數{BASE}", "2023", "原始值", 99),
        (f"總指數{BASE}", "2024M01", "原始值", 101.5),
        (f"總指數{BASE}", "2024M01", "年增率(%)", 1.5),
        (f"總指數{BASE}", "2024M02", "原始值", 102),
        (f"總指數{BASE}", "2024M02", "年增率(%)", ""),
        (f"總指數(不含食物){BASE}", "2024M01", "原始值", 7),
    ],
)
SDMX = json.dumps(
    {
        "meta": {"links": [{"href": "webMain.aspx?sdmx/A030601010//"}]},
        "data": {
            "dataSets": [
                {"series": {"0:1": {"observations": {"0": [9], "1": [1.5], "2": [2], "3": [0]}}}}
            ],
            "structure": {
                "dimensions": {
                    "series": [
                        {"values": [{"name": "指數(2016年=100)"}]},
                        {"values": [{"name": "出口"}, {"name": "進口"}]},
                    ],
                    "observation": [
                        {"values": [{"id": p} for p in ("2024", "2024-M1", "2024-M2", "2024-M3")]}
                    ],
                }
            },
        },
    }
).encode()
MONEY = cbc_json(
    "EF15M01",
    [["Ｍ１Ｂ", " Ｍ２"], ["金額", "年增率"]],
    [["2024M01", "1", "2", "3,000", "4"], ["2024M02", "5", "6", "-", "8"]],
)
RATES = "\ufeff日期,NTD/USD\r\n20240102,30.5\r\n20240103,31.25\r\n".encode()
HOUSES = pd.DataFrame(
    {"臺北市": [90.0, 91.0], "全國": [101.5, 102.0]}, pd.period_range("2023Q4", periods=2, freq="Q")
)
QUARTERS = {"2023Q4": 101.5, "2024Q1": 102}
MOI, SINYI = moi_page(HOUSES), sinyi_page(HOUSES.rename(columns={"全國": "台灣"}))
CASES = {
    "xml": ("dgbas", XML, CPI, "monthly", {"2024-01": 101.5, "2024-02": 102}, "2021=100"),
    "xml growth": ("dgbas", XML, f"{CPI}/年增率(%)", "monthly", {"2024-01": 1.5}, None),
    "sdmx": (
        "dgbas",
        SDMX,
        "A030601015/指數/進口",
        "monthly",
        {"2024-01": 1.5, "2024-02": 2},
        "2016=100",
    ),
    "cbc json": ("cbc", MONEY, "EF15M01/M2/金額", "monthly", {"2024-01": 3000}, "%"),
    "cbc csv": ("cbc", RATES, "NTD/USD", "daily", {"2024-01-02": 30.5, "2024-01-03": 31.25}, None),
    "moi": ("moi", MOI, "national", "quarterly", QUARTERS, "2016=100"),
    "moi city": ("moi", MOI, "台北市", "quarterly", {"2023Q4": 90, "2024Q1": 91}, "2016=100"),
    "sinyi": ("sinyi", SINYI, "national", "quarterly", QUARTERS, None),
}
every_case = pytest.mark.parametrize("case", CASES)


def source(adapter, **keys):
    return ADAPTERS[adapter](adapter=adapter, **keys)


def parse(adapter, body, select, frequency="monthly", name="saved"):
    (release,) = source(adapter).parse(Reply(name, name, body), [Wanted("x", select, frequency)])
    return release


def values(release, name="x"):
    return {str(period): value for period, value in release.series[name].to_series().items()}


def pull(adapter, location, *wanted, **keys):
    publisher = source(adapter, location=str(location), retries=0, **keys)
    with publisher.client() as client:
        return [
            release
            for batch in publisher.batches(wanted)
            for reply in publisher.fetch(client, batch, None)
            for release in publisher.parse(reply, batch)
        ]


@every_case
def test_each_layout_gives_its_values_and_unit(case):
    *given, expected, unit = CASES[case]
    release = parse(*given)
    assert (values(release), release.series["x"].unit) == (expected, unit)


@every_case
def test_a_full_url_or_a_file_is_read_as_it_is(case, web, tmp_path):
    adapter, body, select, frequency, expected, _ = CASES[case]
    web.routes["/mirror"] = body
    (tmp_path / "saved").write_bytes(body)
    for location in (f"{web.url}/mirror?copy=1", tmp_path / "saved"):
        (release,) = pull(adapter, location, Wanted("x", select, frequency))
        assert values(release) == expected
    assert [request.query for request in web.requests] == [{"copy": "1"}]


@every_case
def test_a_damaged_reply_raises_nothing_but_a_source_error(case):
    adapter, body, select, frequency, *_ = CASES[case]
    chance = random.Random(3)
    scraps = [
        b"",
        b"null",
        b"[]",
        b"{}",
        b"-1",
        b"1e999",
        b'"',
        b"<![",
        b"</",
        b"&#9;",
        b"\xff",
        b"0",
    ]
    for _ in range(500):
        mutated = bytearray(body)
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(mutated))
            mutated[at : at + chance.choice([0, 1, 3, 20])] = chance.choice(scraps)
        with suppress(SourceError):
            release = parse(adapter, bytes(mutated), select, frequency)
            assert set(release.series) ^ set(release.missing) == {"x"}


@pytest.mark.parametrize("case", ["xml", "sdmx", "cbc json", "moi", "sinyi"])
def test_a_reply_cut_anywhere_never_gives_part_of_a_series(case):
    adapter, body, select, frequency, expected, _ = CASES[case]
    for length in range(len(body)):
        with suppress(SourceError):
            assert values(parse(adapter, body[:length], select, frequency)) == expected


@pytest.mark.parametrize("adapter", ["dgbas", "cbc", "moi", "sinyi"])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"", "is empty"),
        (b"Parameter error ", "says 'Parameter error'"),
        (b"<html><body>Service unavailable</body></html>", "may be down"),
    ],
)
def test_an_error_sent_as_a_success_is_refused(adapter, body, message):
    with pytest.raises(SourceError, match=message):
        parse(adapter, body, "national")


@pytest.mark.parametrize(
    ("adapter", "body", "message"),
    [
        ("dgbas", dgbas_xml("", []), "no Obs rows"),
        ("dgbas", b'{"data": {"dataSets": []}}', "holds no series"),
        ("dgbas", XML.replace(b">102<", b">10x<"), "line 6: '10x' is not a number"),
        ("dgbas", b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("dgbas", b"<a>" * 1000, "nested more than"),
        ("moi", b"<div>" * 1000, "nested more than"),
        ("moi", b"<p>" + b" " * markup.MAX_PAGE_BYTES, "over the limit of 8 MB"),
        ("cbc", cbc_json("EF15M01", [["a"]], []), "no rows"),
        ("cbc", cbc_json("EF15M01", [["a", "b"]], [["2024M01", "1"]]), "names 2 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_is_refused_with_its_cause(adapter, body, message):
    with pytest.raises(SourceError, match=message):
        parse(adapter, body, CPI)


def test_too_many_elements_are_refused(monkeypatch):
    monkeypatch.setattr(markup, "MAX_ELEMENTS", 10)
    with pytest.raises(SourceError, match="limit of 10 elements"):
        parse("dgbas", XML, CPI)


@pytest.mark.parametrize(
    ("adapter", "body", "select", "name", "reason"),
    [
        ("dgbas", XML, CPI, "pr0401a1m.xml", "is table pr0401a1m"),
        ("dgbas", XML.replace("消費者".encode(), "進口".encode()), CPI, "saved", "is table 進口"),
        ("dgbas", XML, "1/pr0401a1m.xml/總指數", "saved", "is table 消費者"),
        ("dgbas", XML, "A030601015/總指數", "saved", "not A030601015"),
        ("dgbas", SDMX, "A060101010/指數", "saved", "is table A030601010"),
        ("cbc", MONEY, "EG41M01/M2/金額", "saved", "is table EF15M01"),
        ("cbc", MONEY, "EF15M01/M2", "saved", "several series"),
        ("sinyi", SINYI, "花蓮", "saved", "national, 臺北市, 台灣"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_table_or_heading_is_never_taken_instead(adapter, body, select, name, reason):
    assert reason in parse(adapter, body, select, name=name).missing["x"]


def test_pages_may_leave_out_optional_end_tags():
    for adapter, page in (("moi", MOI), ("sinyi", SINYI)):
        for tag in ("td", "th", "tr", "thead", "li", "p", "dt", "dd"):
            page = page.replace(f"</{tag}>".encode(), b"")
        assert values(parse(adapter, page, "national", "quarterly")) == QUARTERS


def test_a_short_table_of_changes_is_not_taken_for_the_index():
    page = moi_page(HOUSES.pct_change().dropna()) + MOI
    assert values(parse("moi", page, "national", "quarterly")) == QUARTERS


def test_a_folder_gives_each_table_its_file(tmp_path):
    (tmp_path / "PR0101A1M.xml").write_bytes(XML)
    (tmp_path / "A030601015 copy.json").write_bytes(SDMX)
    wanted = Wanted("x", CPI, "monthly"), Wanted("y", "A030601015/指數", "monthly")
    assert [list(r.series) for r in pull("dgbas", tmp_path, *wanted)] == [["x"], ["y"]]
    (tmp_path / "A030601015 old.json").write_bytes(SDMX)
    with pytest.raises(SourceError, match="several files"):
        pull("dgbas", tmp_path, *wanted)
    with pytest.raises(SourceError, match="names no table"):
        pull("dgbas", tmp_path, Wanted("x", "總指數", "monthly"))


@pytest.mark.parametrize("adapter", ["dgbas", "cbc", "moi", "sinyi"])
def test_a_file_of_the_users_stands_in_but_one_column_is_not_two_series(adapter, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("period,mine\n2023Q4,101.5\n2024Q1,102\n")
    one, other = Wanted("x", "national", "quarterly"), Wanted("y", "臺北市", "quarterly")
    assert values(pull(adapter, path, one)[0]) == QUARTERS
    assert set(pull(adapter, path, one, other)[0].missing) == {"x", "y"}


def test_ca_bundle_supplies_an_intermediate_that_the_server_omits(tmp_path):
    root = trustme.CA()
    intermediate = root.create_child_ca()
    issued = intermediate.issue_cert("127.0.0.1")
    (tmp_path / "leaf.pem").write_bytes(
        issued.private_key_pem.bytes() + issued.cert_chain_pems[0].bytes()
    )
    (tmp_path / "root.pem").write_bytes(root.cert_pem.bytes())
    (tmp_path / "both.pem").write_bytes(root.cert_pem.bytes() + intermediate.cert_pem.bytes())
    (tmp_path / "cpi.xml").write_bytes(XML)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "leaf.pem")
    with HTTPServer(
        ("127.0.0.1", 0), lambda *call: SimpleHTTPRequestHandler(*call, directory=tmp_path)
    ) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        ask = (
            "dgbas",
            f"https://127.0.0.1:{server.server_port}/cpi.xml",
            Wanted("x", CPI, "monthly"),
        )
        try:
            with pytest.raises(SourceError, match="ca_bundle"):
                pull(*ask, ca_bundle=str(tmp_path / "root.pem"))
            assert pull(*ask, ca_bundle=str(tmp_path / "both.pem"))[0].series
        finally:
            server.shutdown()


@pytest.mark.slow
@pytest.mark.reference
def test_every_series_of_the_real_sdmx_tables_is_read(reference):
    paths = sorted((reference / "taiwan/dgbas/sdmx_2022-09-10").glob("*.json"))
    assert len(paths) == 16
    for path in paths:
        document = json.loads(path.read_bytes())
        dimensions = document["data"]["structure"]["dimensions"]
        is_quarterly = "Q" in dimensions["observation"][0]["values"][-1]["id"]
        wanted = []
        for key in document["data"]["dataSets"][0]["series"]:
            places = zip(dimensions["series"], map(int, key.split(":")), strict=True)
            select = "/".join([path.stem, *(d["values"][at]["name"] for d, at in places)])
            wanted.append(Wanted(key, select, "quarterly" if is_quarterly else "monthly"))
        (release,) = source("dgbas").parse(read_file(path), wanted)
        for one in wanted:
            expected = sdmx_values(document, one.name)
            if expected.empty:
                assert f"no {one.frequency} values" in release.missing[one.name]
            else:
                assert release.series[one.name].to_series().equals(expected), one.select


@pytest.mark.reference
def test_the_real_xml_extract_is_read(reference):
    body = (reference / "taiwan/dgbas/dgbas_pr0101a1m_trimmed.xml").read_bytes()
    for select, kind in ((CPI, "原始值"), (f"{CPI}/年增率", "年增率(%)")):
        assert values(parse("dgbas", body, select)) == {
            row.findtext("TIME_PERIOD").replace("M", "-"): float(row.findtext("Item_VALUE"))
            for row in ElementTree.fromstring(body)
            if row.findtext("TYPE") == kind
        }


@pytest.mark.reference
def test_every_column_of_the_central_banks_real_files_is_read(reference):
    paths = sorted((reference / "taiwan/cbc").iterdir())
    assert len(paths) == 4
    for path in paths:
        if path.suffix == ".json":
            data = json.loads(path.read_bytes())["data"]
            names = [entry["data"] for entry in data["structure"]["Table1"]]
            frame = pd.DataFrame(data["dataSets"]).set_index(0).set_axis(names, axis=1)
            frame = frame.apply(pd.to_numeric, errors="coerce")
        else:
            frame = pd.read_csv(path, index_col=0, thousands=",", na_values="-")
        monthly = "M01" in path.name
        days = pd.to_datetime(frame.index.astype(str), format="%YM%m" if monthly else "%Y%m%d")
        frame.index = days.to_period("M" if monthly else "D").astype(str)
        for name, column in frame.items():
            frequency = "monthly" if monthly else "daily"
            release = parse("cbc", path.read_bytes(), name, frequency, path.name)
            read = values(release) if release.series else {}
            assert read == pytest.approx(column.dropna().to_dict(), rel=1e-14), name


@pytest.mark.reference
def test_real_house_price_files_stand_in_for_the_pages(reference):
    paths = sorted((reference / "taiwan/housing").glob("*.csv"))
    assert len(paths) == 4
    for path in paths:
        (release,) = pull("sinyi", path, Wanted("x", "national", "quarterly"))
        expected = pd.read_csv(path, index_col=0).iloc[:, 0].dropna().to_dict()
        assert values(release) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("adapter", ["dgbas", "moi"])
def test_the_keys_of_the_file_adapter_apply_to_a_stand_in(adapter, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("季度,全國,新北市\n2023Q4,101.5,1\n2024Q1,102,2\n", "gbk")
    (release,) = pull(adapter, path, Wanted("x", "全國", "quarterly"), encoding="gbk")
    assert values(release) == QUARTERS
