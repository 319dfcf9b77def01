"""The sdmx, dbnomics and estat adapters, on replies written in the publishers' layouts."""

import json
import random

import pytest

from adapters.dbnomics import DbnomicsSource
from adapters.errors import SourceError
from adapters.estat import EstatSource
from adapters.formats.archives import pack
from adapters.release import Reply, Wanted
from adapters.sdmx.source import SdmxSource
from tests.support.web import Response

HOUSES = Wanted("x", "WS_SPP/Q.JP.N.628", "quarterly")
CPI = Wanted("x", "0003427113?cdTab=1&cdArea=00000", "monthly")
PRICES = Wanted("x", "IMF/CPI/M.JP.IX", "monthly")
V2 = "/v2/data/dataflow/BIS"
PLAIN = b"""FREQ,REF_AREA,VALUE,UNIT_MEASURE,UNIT_MULT,TITLE_TS,TIME_PERIOD,OBS_VALUE
Q,JP,N,628,0,,2024-Q2,2.5
Q,US,N,628,0,,2024-Q1,7
Q,JP,N,628,0,,2024-Q1,1.5
"""
BULK = b"""FREQ,Frequency,UNIT_MEASURE,Unit of measure,Series,2023,2024-Q1,2024-Q2
A,Annual,628,"Index, 2010 = 100",A:JP:N:628,9,,
Q,Quarterly,628,"Index, 2010 = 100",Q:JP:N:628,,1.5,2.5
"""
SDMX_JSON = {
    "dataSets": [{"series": {"0:0:0:0": {"observations": {"1": ["2.5"], "0": [1.5]}}}}],
    "structure": {
        "dimensions": {
            "series": [
                {"id": name, "values": [{"id": code}]}
                for name, code in {"F": "Q", "A": "JP", "V": "N", "UNIT_MEASURE": "628"}.items()
            ],
            "observation": [{"values": [{"id": "2024-Q1"}, {"id": "2024-Q2"}]}],
        }
    },
}
LAYOUTS = {
    "plain": PLAIN,
    "retyped codes": PLAIN.replace(b"JP", "\uff4a\uff50 ".encode(), 1),
    "bulk": BULK,
    "zipped": pack([("WS_SPP_csv_col.csv", BULK), ("readme.txt", b"notes")]),
    "json": json.dumps({"data": SDMX_JSON}).encode(),
    "labels in cells": b"STRUCTURE_ID,ACTION,FREQ:Frequency,REF_AREA:Area,VALUE:Value,"
    b"UNIT_MEASURE:Unit,TIME_PERIOD:Time,OBS_VALUE:Observation\n"
    b"BIS:WS_SPP(1.0): Prices,I,Q: Quarterly,JP: Japan,N: Nominal,628: Index,2024-Q1,1.5\n"
    b"BIS:WS_SPP(1.0): Prices,I,Q: Quarterly,JP: Japan,N: Nominal,628: Index,2024-Q2,2.5\n",
    "labels in columns": b"STRUCTURE_ID,STRUCTURE_NAME,FREQ,Frequency,REF_AREA,Area,MEASURE,"
    b"Measure,UNIT_MEASURE,Unit of measure,TIME_PERIOD,Time period,OBS_VALUE,Observation value\n"
    b"BIS:WS_SPP(1.0),Prices,Q,Quarterly,JP,Japan,N,Nominal,628,Index,2024-Q1,,1.5,\n"
    b"BIS:WS_SPP(1.0),Prices,Q,Quarterly,JP,Japan,N,Nominal,628,Index,2024-Q2,,2.5,\n",
}


def sdmx(**keys):
    return SdmxSource(adapter="sdmx", retries=0, **keys)


def estat(**keys):
    return EstatSource(adapter="estat", retries=0, **keys)


def dbnomics(**keys):
    return DbnomicsSource(adapter="dbnomics", retries=0, **keys)


def parse(source, body, *wanted, name="saved"):
    (release,) = source.parse(Reply(name, name, body), wanted)
    return release


def pull(source, *wanted):
    with source.client() as client:
        return [
            next(source.parse(reply, batch))
            for batch in source.batches(wanted)
            for reply in source.fetch(client, batch, None)
        ]


def values(release):
    return {str(period): x for period, x in release.series["x"].to_series().items()}


def estat_page(cells, total=None, following=None):
    rows = [{"@tab": "1", "@area": "00000", "@time": time, "$": x} for time, x in cells.items()]
    data = {
        "RESULT_INF": {"TOTAL_NUMBER": total or len(rows), "NEXT_KEY": following},
        "TABLE_INF": {"@id": "0003427113", "STATISTICS_NAME": "2020年基準消費者物価指数"},
        "DATA_INF": {"VALUE": rows if len(rows) > 1 else rows[0]},
    }
    answer = {"RESULT": {"STATUS": 0}, "STATISTICAL_DATA": data}
    return json.dumps({"GET_STATS_DATA": answer}).encode()


def dbnomics_page(code="M.JP.IX", found=1, offset=0):
    doc = {"provider_code": "IMF", "dataset_code": "CPI", "series_code": code}
    doc |= {"period": ["2024-01", "2024-02", "2024-03"], "value": [1.5, "NA", None]}
    return json.dumps({"series": {"docs": [doc], "num_found": found, "offset": offset}}).encode()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("select", ["WS_SPP/Q.JP.N.628", "Q.JP.N.628", "BIS,WS_SPP,1.0/Q.JP..628"])
def test_every_sdmx_layout_gives_the_same_values_and_unit(layout, select):
    release = parse(sdmx(), LAYOUTS[layout], Wanted("x", select, "quarterly"))
    assert values(release) == {"2024Q1": 1.5, "2024Q2": 2.5}
    assert release.series["x"].unit == "628"


def test_a_panel_of_countries_costs_one_request_a_flow(web):
    areas = [f"C{n:02}" for n in range(45)]
    wanted = []
    for flow, key in {"WS_SPP": "Q.{}.N.628", "WS_CREDIT_GAP": "Q.{}.P.A.C"}.items():
        wanted += [Wanted(flow + a, f"{flow}/{key.format(a)}", "quarterly") for a in areas]
        lines = [",".join(f"D{n}" for n in range(key.count(".") + 1)) + ",TIME_PERIOD,OBS_VALUE"]
        lines += [f"{key.format(a).replace('.', ',')},2024-Q1,{n}" for n, a in enumerate(areas)]
        web.routes[f"{V2}/{flow}/1.0/{key.format('+'.join(areas))}"] = "\n".join(lines).encode()
    releases = pull(sdmx(location=web.url), *wanted)
    assert len(web.requests) == 2
    assert [[p.values[0] for p in r.series.values()] for r in releases] == [list(range(45))] * 2


def test_keys_that_differ_in_two_dimensions_are_fetched_apart():
    other = Wanted("y", "WS_SPP/Q.US.R.628", "quarterly")
    assert sdmx().batches([HOUSES, other]) == [[HOUSES], [other]]


def test_the_bis_is_asked_at_v1_after_a_404(web):
    web.routes["/v1/data/WS_SPP/Q.JP.N.628"] = PLAIN
    assert values(*pull(sdmx(location=web.url), HOUSES))["2024Q2"] == 2.5
    assert [request.path[:3] for request in web.requests] == ["/v2", "/v1"]


@pytest.mark.parametrize(
    ("provider", "form", "status"),
    [("oecd", "csvfile", 404), ("ecb", "csvdata", 404), ("eurostat", "SDMX-CSV", 400)],
)
def test_each_provider_has_its_format_and_empty_reply(web, provider, form, status):
    web.routes["/data/WS_SPP/Q.JP.N.628"] = Response(b"NoRecordsFound", status)
    with pytest.raises(SourceError, match=f"{provider} has no data for WS_SPP/Q.JP.N.628"):
        pull(sdmx(location=web.url, provider=provider), HOUSES)
    assert [request.query for request in web.requests] == [{"format": form}]


def test_the_oecd_is_called_once_a_minute_unless_told_otherwise():
    assert sdmx(provider="oecd").min_interval_seconds == 60
    assert sdmx(provider="oecd", min_interval_seconds=1).min_interval_seconds == 1


def test_a_full_url_is_used_as_it_is(web):
    web.routes["/data/F/all"] = PLAIN
    (release,) = pull(sdmx(location=f"{web.url}/data/F/all?startPeriod=2024"), HOUSES)
    assert values(release)["2024Q1"] == 1.5
    assert web.requests[0].query == {"startPeriod": "2024"}


def test_a_folder_is_searched_and_two_copies_of_a_series_are_refused(tmp_path):
    (tmp_path / "a.zip").write_bytes(LAYOUTS["zipped"])
    (tmp_path / "WS_DPP.csv").write_bytes(PLAIN.replace(b"1.5", b"99"))
    assert values(*pull(sdmx(location=str(tmp_path)), HOUSES))["2024Q1"] == 1.5
    (tmp_path / "b.csv").write_bytes(PLAIN)
    assert "several files" in pull(sdmx(location=str(tmp_path)), HOUSES)[0].missing["x"]


@pytest.mark.parametrize(
    ("body", "select", "frequency", "reason"),
    [
        (PLAIN, "Q..N.628", "quarterly", "one of: Q.JP.N.628, Q.US.N.628"),
        (PLAIN, "Q.JP", "quarterly", "It has: Q.JP.N.628, Q.US.N.628"),
        (PLAIN, "Q.JP.N.628", "monthly", "is quarterly, but series x is monthly"),
        (BULK, "A.JP.N.628", "quarterly", "is annual"),
    ],
)
def test_a_series_that_cannot_be_read_fails_alone(body, select, frequency, reason):
    release = parse(
        sdmx(), body, Wanted("x", select, frequency), Wanted("y", "Q.JP.N.628", "quarterly")
    )
    assert reason in release.missing["x"]
    assert list(release.series) == ["y"]


@pytest.mark.parametrize(
    ("frequency", "written", "printed"),
    [
        ("annual", ("2023", "2024"), ("2023", "2024")),
        ("annual", ("2023-A1", "2024-A1"), ("2023", "2024")),
        ("weekly", ("2020-W53", "2021-W01"), ("2021-01-03", "2021-01-10")),
        ("weekly", ("2020W53", "2021W01"), ("2021-01-03", "2021-01-10")),
        ("weekly", ("2024-11-21", "2024-11-27"), ("2024-11-21", "2024-11-27")),
    ],
)
def test_sdmx_weeks_and_years_are_stored(frequency, written, printed):
    body = PLAIN.decode().replace("2024-Q1", written[0]).replace("2024-Q2", written[1])
    release = parse(sdmx(), body.encode(), Wanted("x", HOUSES.select, frequency))
    assert values(release) == dict(zip(printed, (1.5, 2.5), strict=True))


def test_estat_takes_fiscal_years_only_where_there_are_no_calendar_years():
    fiscal, wanted = {"2023100000": "7", "2024000101": "1"}, Wanted("x", CPI.select, "annual")
    assert values(parse(estat(), estat_page(fiscal), wanted)) == {"2023": 7}
    assert values(parse(estat(), estat_page(fiscal | {"2023000000": "9"}), wanted)) == {"2023": 9}


def test_a_file_that_names_no_flow_is_not_given_to_two():
    rival = Wanted("y", "WS_OTHER/Q.JP.N", "quarterly")
    assert not parse(sdmx(), PLAIN, HOUSES, rival).series
    assert list(parse(sdmx(), PLAIN, HOUSES, rival, name="WS_SPP.csv").series) == ["x"]


def test_estat_joins_pages_and_keeps_only_the_wanted_frequency(web):
    first = {"2024000000": "9", "2024000103": "8", "2024000303": "***", "2024000202": "2.5"}
    pages = {None: estat_page(first, 5, 5), "5": estat_page({"2024000101": "1.5"}, 5)}
    web.routes["/"] = lambda request: pages[request.query.get("startPosition")]
    source = estat(location=web.url, api_key="s3cret")
    with source.client() as client:
        (reply,) = source.fetch(client, [CPI], None)
    release = parse(source, reply.body, CPI, Wanted("q", CPI.select, "quarterly"))
    assert values(release) == {"2024-01": 1.5, "2024-02": 2.5}
    assert (release.series["x"].unit, list(release.series["q"].values)) == ("2020=100", [8])
    query = {"appId": "s3cret", "statsDataId": "0003427113", "cdTab": "1", "cdArea": "00000"}
    assert [request.query for request in web.requests] == [query, query | {"startPosition": "5"}]
    assert "s3cret" not in reply.address


@pytest.mark.parametrize(("status", "reason"), [(1, "has no data"), (100, "Check api_key")])
def test_estat_errors_come_with_http_200_and_never_show_the_key(web, status, reason):
    result = {"STATUS": status, "ERROR_MSG": "refused s3cret"}
    web.routes["/"] = json.dumps({"GET_STATS_DATA": {"RESULT": result}}).encode()
    with pytest.raises(SourceError, match=reason) as caught:
        pull(estat(location=web.url, api_key="s3cret"), CPI)
    assert "s3cret" not in str(caught.value)


def test_estat_refuses_a_missing_key_repeating_pages_and_a_lone_page(web):
    web.routes["/"] = page = estat_page({"2024000101": "1"}, 3, 2)
    with pytest.raises(SourceError, match="needs api_key"):
        pull(estat(location=web.url), CPI)
    with pytest.raises(SourceError, match="do not follow on"):
        pull(estat(location=web.url, api_key="k"), CPI)
    assert "one page of several" in parse(estat(), page, CPI).missing["x"]


def test_dbnomics_reads_one_series_a_request(web):
    web.routes["/v22/series/IMF/CPI/M.JP.IX"] = dbnomics_page()
    assert values(*pull(dbnomics(location=f"{web.url}/v22"), PRICES)) == {"2024-01": 1.5}
    assert [request.query for request in web.requests] == [{"observations": "1"}]


def test_dbnomics_pages_through_a_dataset(web):
    pages = {None: dbnomics_page("M.US.IX", 2), "1": dbnomics_page("M.JP.IX", 2, 1)}
    web.routes["/series/IMF/CPI"] = lambda request: pages[request.query.get("offset")]
    source = dbnomics(location=f"{web.url}/series/IMF/CPI")
    assert values(*pull(source, PRICES)) == {"2024-01": 1.5}


def test_dbnomics_errors_quote_its_message(web):
    web.routes["/series/IMF/CPI/M.JP.IX"] = Response(b'{"message": "No such dataset"}', 404)
    with pytest.raises(SourceError, match="No such dataset"):
        pull(dbnomics(location=web.url), PRICES)


@pytest.mark.parametrize(
    ("source", "body", "wanted"),
    [
        *(pytest.param(sdmx, body, HOUSES, id=name) for name, body in LAYOUTS.items()),
        pytest.param(estat, estat_page({"2024000101": "1", "2024000202": "2"}), CPI, id="estat"),
        pytest.param(dbnomics, dbnomics_page(), PRICES, id="dbnomics"),
    ],
)
def test_a_mutated_reply_is_read_or_refused_but_never_crashes(source, body, wanted):
    chance = random.Random(0)
    splices = [b"", b"null", b"[]", b"{}", b'"', b",", b"\n", b"\xff", b"-1", b"1e999", b":"]
    refused = 0
    for _ in range(500):
        at = chance.randrange(len(body))
        mutated = body[:at] + chance.choice(splices) + body[at + chance.choice([0, 1, 3, 9, 999]) :]
        try:
            release = parse(source(), mutated, wanted)
        except SourceError:
            refused += 1
        else:
            assert [*release.series, *release.missing] == ["x"]
    assert refused
