"""Taiwan's publishers on a loopback server, and their layouts.

Where the reference data has a series' values but not its layout, they are wrapped in that.
"""

import json
from itertools import product
from pathlib import Path

import pandas as pd

from tests.support.publishers import serve_ndc, with_etag

BASE = "(指數基期：民國110年=100)"
REER_PATH = "/tw-bis/api/v2/data/dataflow/BIS/WS_EER/1.0/M.R.B.TW"


def dgbas_xml(title, rows):
    """`rows` are (item, period, type, value)."""
    body = "".join(
        f"<Obs><Item>{item}</Item><TIME_PERIOD>{period}</TIME_PERIOD><FREQ>M</FREQ>"
        f"<TYPE>{kind}</TYPE><Item_VALUE>{value}</Item_VALUE></Obs>\n"
        for item, period, kind, value in rows
    )
    head = f'<?xml version="1.0" encoding="utf-8" ?>\n<DataSet Tab_NAME="{title}">\n'
    return f"{head}{body}</DataSet>".encode()


def cbc_json(code, levels, rows):
    structure = {f"Table{n}": [{"data": x} for x in names] for n, names in enumerate(levels, 1)}
    data = {"dataSets": rows, "structure": structure}
    return json.dumps({"meta": {"filename": f"{code}.px", "units": "%"}, "data": data}).encode()


def moi_page(frame):
    rows = "".join(
        f"<tr><td>{quarter.year - 1911}年第{quarter.quarter}季</td>"
        + "".join(f"<td>{value}</td>" for value in values)
        + "</tr>\n"
        for quarter, values in frame[::-1].iterrows()
    )
    header = "".join(f"<th>{name}</th>" for name in ["縣市", *frame])
    return (
        "<!DOCTYPE html><html><body><p>基期：105年=100<br>\n"
        f"<table><thead><tr>{header}</tr></thead>\n<tbody>{rows}</tbody></table></body></html>"
    ).encode()


def sinyi_page(frame):
    rows = "".join(
        f"<dl><dt>{quarter.year}/Q{quarter.quarter}</dt>"
        + "".join(f"<dd><p>{value}</p></dd>" for value in values)
        + "</dl>\n"
        for quarter, values in frame[::-1].iterrows()
    )
    header = "".join(f"<li><p>{name}</p></li>" for name in ["年/季", *frame])
    block = f'<div class="all_year_block wide"><ul>{header}</ul>\n{rows}</div>'
    return f"<!DOCTYPE html><html><body>{block}</body></html>".encode()


def sdmx_values(document, key):
    """One series of a DGBAS table by its key, without years and zeros."""
    data = document["data"]
    periods = [value["id"] for value in data["structure"]["dimensions"]["observation"][0]["values"]]
    cells = data["dataSets"][0]["series"][key]["observations"]
    found = {periods[int(at)]: v for at, (v,) in cells.items() if v and "-" in periods[int(at)]}
    frequency = periods[-1][5]
    index = pd.PeriodIndex([period.replace("-M", "-") for period in found], freq=frequency)
    return pd.Series(list(found.values()), index, float).sort_index()


def dgbas_database(table_of):
    """A route that heeds a range only after a selector of items, and else stops at 2019-09."""

    def answer(request):
        _, code, selector = next(iter(request.query)).replace(" ", "+").split("/", 2)
        document = table_of(code)
        dimensions = document["data"]["structure"]["dimensions"]
        dataset = document["data"]["dataSets"][0]
        if selector == "/" or "endTime" not in request.query:
            periods = [value["id"] for value in dimensions["observation"][0]["values"]]
            end = next(n for n, id in enumerate(periods) if id in ("2019-M9", "2019-Q3"))
            for series in dataset["series"].values():
                cells = series["observations"].items()
                series["observations"] = {at: cell for at, cell in cells if int(at) <= end}
            return json.dumps(document).encode()
        kept = [
            [n for n, item in enumerate(dimension["values"]) if item["id"] in part.split("+")]
            for dimension, part in zip(dimensions["series"], selector.split("."), strict=False)
        ]
        for dimension, places in zip(dimensions["series"], kept, strict=True):
            dimension["values"] = [dimension["values"][n] for n in places]
        dataset["series"] = {
            ":".join(str(new) for new, _ in key): dataset["series"][
                ":".join(str(n) for _, n in key)
            ]
            for key in product(*map(enumerate, kept))
        }
        return json.dumps(document).encode()

    return answer


def _tables(reference):
    return Path(reference) / "taiwan/dgbas/sdmx_2022-09-10"


def _quarterly(path):
    values = pd.read_csv(path, index_col=0).iloc[:, 0]
    return values.set_axis(pd.PeriodIndex(values.index, freq="Q"))


def _cpi(reference):
    """ROC years down and months across, with a second table below."""
    text = (Path(reference) / "taiwan/dgbas/cpispl_sheetCPI_2025-04.csv").read_text("utf-8-sig")
    values = {}
    for year, *cells in (line.split(",") for line in text.splitlines() if line):
        if year.strip().isdecimal():
            for month, cell in enumerate(cells[:12], 1):
                if cell.strip():
                    values[pd.Period(year=int(year) + 1911, month=month, freq="M")] = float(cell)
        elif values:
            break
    return pd.Series(values)["1981-01":]


def _reer(reference):
    path = Path(reference) / "international/bis/broad_2021-03-21.xlsx"
    values = pd.read_excel(path, "Real", header=4, index_col=0, engine="calamine")["RBTW"].dropna()
    return values.set_axis(pd.DatetimeIndex(values.index).to_period("M"))


def wrapped_values(reference):
    """The series that `serve_preset` wraps in a layout."""

    def table(code, key):
        return sdmx_values(json.loads((_tables(reference) / f"{code}.json").read_bytes()), key)

    housing = Path(reference) / "taiwan/housing"
    return {
        "tw-cpi": _cpi(reference),
        "tw-core-cpi": table("A030103010", "2"),
        "tw-short-rate": table("A093006010", "0"),
        "tw-short-yield": table("A093006010", "5"),
        "tw-long-yield": table("A093007010", "3"),  # auction yields: only months with an auction
        "tw-house-prices": (100 * _quarterly(housing / "sinyi_hpi_rebased.csv")).round(4),
        "tw-house-prices-official": _quarterly(housing / "moi_hpi_national.csv"),
        "tw-reer": _reer(reference),
    }


def serve_preset(web, reference):
    """The TOML that points every source of the preset at `web`."""
    values = wrapped_values(reference)

    def prices(title, item, name):
        rows = [(item + BASE, p.strftime("%YM%m"), "原始值", v) for p, v in values[name].items()]
        return with_etag(dgbas_xml(title, rows))

    def rates(code, columns):
        frame = pd.DataFrame({heading: values[name] for heading, name in columns.items()})
        rows = [
            [period.strftime("%YM%m"), *("-" if pd.isna(v) else str(v) for v in row)]
            for period, row in frame.iterrows()
        ]
        return cbc_json(code, [list(columns)], rows)

    def dgbas_table(code):
        code = code.replace("A030601015", "A030601010")
        return json.loads((_tables(reference) / f"{code}.json").read_bytes())

    money_market = {"金融業拆款": "tw-short-rate", "商業本票-次級市場-31-90天": "tw-short-yield"}
    cbc_tables = {
        "EG41M01": rates("EG41M01", money_market),
        "EG43M01": rates("EG43M01", {"十年期政府公債次級市場利率": "tw-long-yield"}),
    }
    daily = (Path(reference) / "taiwan/cbc/FTDOpenData015_2021-10.csv").read_bytes()
    reer = "FREQ,EER_TYPE,EER_BASKET,REF_AREA,TIME_PERIOD,OBS_VALUE\n" + "".join(
        f"M,R,B,TW,{period},{value}\n" for period, value in values["tw-reer"].items()
    )
    web.routes |= {
        "/dgbas/230555/pr0101a1m.xml": prices("消費者物價基本分類指數", "總指數", "tw-cpi"),
        "/dgbas/230544/pr0103a1m.xml": prices(
            "消費者物價特殊分類指數", "總指數(不含蔬果及能源)【即核心物價】", "tw-core-cpi"
        ),
        "/dgbas/webMain.aspx": dgbas_database(dgbas_table),
        "/cbc/外匯局/FTDOpenData015.csv": with_etag(daily),
        "/cbc/Get": lambda request: cbc_tables[request.query["FileName"]],
        "/sinyi/quarterly": sinyi_page(values["tw-house-prices"].to_frame("台灣")),
        "/moi/E1060": moi_page(values["tw-house-prices-official"].to_frame("全國")),
        REER_PATH: reer.encode(),
    }
    locations = {
        "tw-ndc": serve_ndc(web, Path(reference) / "taiwan/ndc/zip6099_2025-11"),
        "tw-dgbas": f"{web.url}/dgbas/",
        "tw-dgbas-tables": f"{web.url}/dgbas/webMain.aspx",
        "tw-cbc": f"{web.url}/cbc/",
        "tw-cbc-tables": f"{web.url}/cbc/Get",
        "tw-sinyi": f"{web.url}/sinyi/quarterly",
        "tw-moi": f"{web.url}/moi/E1060",
        "tw-bis": f"{web.url}/tw-bis/api",
    }
    return "".join(f'[sources.{name}]\nlocation = "{url}"\n' for name, url in locations.items())
