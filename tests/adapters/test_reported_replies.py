"""Replies and requests as working clients of each publisher describe them."""

import json

import pandas as pd
import pytest

from tests.support.preset_tw import dgbas_database, sinyi_page
from tests.support.web import Response


def pull(project, adapter, location, select, keys="", frequency="monthly"):
    project.configure(
        f'[sources.mine]\nadapter = "{adapter}"\nlocation = "{location}"\n{keys}\n'
        f'[series.lead]\nsource = "mine"\nselect = "{select}"\nfrequency = "{frequency}"\n'
    )
    return project.pull()


def stored(project):
    return {str(period): value for period, value in project.known().dropna().items()}


XRU = (
    "FREQ,REF_AREA,CURRENCY,COLLECTION,UNIT_MULT,DECIMALS,TITLE,TIME_PERIOD,OBS_VALUE\n"
    "M,JP,JPY,A,0,6,Yen,2021-01,1.5\nM,JP,JPY,E,0,6,Yen,2021-01,2.5\n"
)
CPP = (
    "FREQ,REF_AREA,COVERED_AREA,RE_TYPE,RE_VINTAGE,COMPILING_ORG,PRICED_UNIT,ADJUST_CODED,"
    'TITLE_GRP,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE\nM,ES,0,B,0,0,6,0,"ES, shops",764,2021-01,1.5\n'
)
CREDIT = "FREQ,BORROWERS_CTY,TC_ADJUST,COLLECTION,TIME_PERIOD,OBS_VALUE\nM,JP,A,E,2021-01,1.5\n"
BUNDESBANK = (
    "\ufeffDATAFLOW;BBK_STD_FREQ;BBK_STD_AREA;TIME_PERIOD;OBS_VALUE;BBK_UNIT;BBK_TITLE\r\n"
    "BBK:BBDP1(1.0);M;DE;2021-01;{};2020=100;Preise, insgesamt\r\n"
    "BBK:BBDP1(1.0);M;DE;2021-02;.;2020=100;Preise, insgesamt\r\n"
)
IMF = (
    "DATAFLOW,COUNTRY,INDEX_TYPE,FREQUENCY,TIME_PERIOD,OBS_VALUE,FULL_DESCRIPTION\n"
    'IMF.STA:CPI(5.0.0),JPN,CPI,M,,,\nIMF.STA:CPI(5.0.0),JPN,CPI,M,2021-M01,1.5,"Two\nlines"\n'
)


@pytest.mark.parametrize(
    "body, select",
    [
        (XRU, "WS_XRU/M.JP.JPY.A"),
        (CPP, "WS_CPP/M.ES.0.B.0.0.6.0"),
        (CREDIT, "WS_TC/M.JP.A"),
        (BUNDESBANK.format("1.5"), "BBDP1/M.DE"),
        (BUNDESBANK.format("1,500"), "BBDP1/M.DE"),
        (IMF, "IMF.STA,CPI/JPN.CPI.M"),
    ],
    ids=["WS_XRU", "WS_CPP", "WS_TC", "semicolons", "decimal comma", "IMF"],
)
def test_sdmx_layouts(project, body, select):
    (project.folder / "reply.csv").write_text(body, "utf-8")
    assert pull(project, "sdmx", "reply.csv", select).errors == []
    assert stored(project) == {"2021-01": 1.5}


@pytest.mark.parametrize(
    "body, select, provider",
    [
        (IMF, "IMF.STA,CPI/JPN.CPI.M", None),
        (IMF, "IMF.STA,CPI/JPN.CPI.M", "imf"),
        (BUNDESBANK.format("1.5"), "BBDP1/M.DE", "bundesbank"),
    ],
    ids=["a full URL", "imf", "bundesbank"],
)
def test_csv_is_asked_for_by_header(project, web, body, select, provider):
    def answer(request):
        return body.encode() if "sdmx.data+csv" in request.headers["accept"] else b"<Message/>"

    web.routes[f"/data/{select}"] = answer
    location = web.url if provider else f"{web.url}/data/{select}"
    keys = f'provider = "{provider}"' if provider else ""
    assert pull(project, "sdmx", location, select, keys).errors == []
    assert stored(project) == {"2021-01": 1.5}


def price_table():
    names = [
        "消費者物價總指數_未經季節調整",
        "消費者物價總指數_經季節調整",
        "消費者物價總指數(不含蔬果及能源)【即核心物價】_未經季節調整",
    ]
    dimensions = {
        "series": [{"values": [{"id": str(n), "name": x} for n, x in enumerate(names, 1)]}],
        "observation": [{"values": [{"id": "2019-M9"}, {"id": "2019-M10"}]}],
    }
    series = {str(n): {"observations": {"0": [100 + n], "1": [101 + n]}} for n in range(3)}
    return {"data": {"dataSets": [{"series": series}], "structure": {"dimensions": dimensions}}}


@pytest.mark.parametrize(
    "heading, item", [("消費者物價總指數_未經季節調整", 1), ("消費者物價總指數(不含蔬果及能源)", 3)]
)
def test_dgbas_is_asked_by_item_so_that_it_honours_the_range(project, web, heading, item):
    web.routes["/webMain.aspx"] = dgbas_database(lambda code: price_table())
    result = pull(project, "dgbas", f"{web.url}/webMain.aspx", f"A030601015/{heading}")
    assert result.errors == []
    assert stored(project) == {"2019-09": 99 + item, "2019-10": 100 + item}
    assert f"sdmx/A030601015/{item}...M" in web.requests[-1].query


def test_dgbas_lists_its_items_or_passes_on_its_refusal(project, web):
    web.routes["/webMain.aspx"] = dgbas_database(lambda code: price_table())
    assert "核心物價" in pull(project, "dgbas", f"{web.url}/webMain.aspx", "A030601015/CPI").error
    web.routes["/webMain.aspx"] = b"Parameter error "
    assert "Parameter error" in project.pull().error


def test_a_short_row_of_sinyi_is_skipped_but_a_long_header_is_refused(project, web, caplog):
    quarters = pd.period_range("2020Q1", periods=3, freq="Q")
    page = sinyi_page(pd.DataFrame({"台北": [1, 2, 3], "台灣": [4, 5, 6]}, quarters))
    web.routes["/page"] = page.replace(b"<dd><p>1</p></dd>", b"")
    assert pull(project, "sinyi", f"{web.url}/page", "national", "", "quarterly").errors == []
    assert stored(project) == {"2020Q2": 5, "2020Q3": 6}
    assert "Skipped 2020/Q1" in caplog.text
    web.routes["/page"] = page.replace(b"</ul>", b"<li><p>more</p></li></ul>")
    assert "the header has 4 cells" in project.pull().error


def test_the_ndcs_record_is_held_to_the_nesting_limit(project, web):
    offer = {"resourceDownloadUrl": f"{web.url}/a.csv", "deep": json.loads("[" * 70 + "]" * 70)}
    web.routes["/record"] = json.dumps({"result": {"distribution": [offer]}}).encode()
    web.routes["/a.csv"] = Response(b"Date,A\n202001,1\n")
    assert "nested more than 64" in str(pull(project, "ndc", f"{web.url}/record", "A").error)
    assert "python" not in web.requests[0].headers["user-agent"].lower()
