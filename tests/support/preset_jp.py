"""The publishers of the jp preset, played on a loopback server with real values."""

import functools

import pandas as pd

from tests.support.gdp_us import world_bank
from tests.support.publishers import serve_esri, with_etag

BIS_DIMENSIONS = {
    "WS_LONG_CPI": "FREQ,REF_AREA,UNIT_MEASURE",
    "WS_EER": "FREQ,EER_TYPE,EER_BASKET,REF_AREA",
    "WS_SPP": "FREQ,REF_AREA,VALUE,UNIT_MEASURE",
    "WS_CREDIT_GAP": "FREQ,BORROWERS_CTY,TC_BORROWERS,TC_LENDERS,CG_DTYPE",
}


def bis_values(reference):
    """By `select`. The CPI is the statistics bureau's, moved to the BIS's base."""
    bis = reference / "international/bis"
    cpi = pd.read_csv(
        reference / "japan/cpi/zmi2020s_2024-12-09.csv", encoding="cp932", skiprows=range(1, 6)
    ).iloc[:, :2]
    cpi = pd.Series(cpi.iloc[:, 1].to_numpy(), [f"{m // 100}-{m % 100:02}" for m in cpi.iloc[:, 0]])
    reer = pd.read_excel(
        bis / "broad_2021-03-21.xlsx", "Real", header=4, index_col=0, engine="calamine"
    )["RBJP"].dropna()

    def bulk_row(flow, key):
        table = pd.read_csv(bis / f"{flow}_csv_col_2026-07-01.csv", index_col="Series")
        return table.filter(regex=r"^\d{4}").loc[key].dropna()

    return {
        "WS_LONG_CPI/M.JP.628": (100 * cpi / cpi["2010-01":"2010-12"].mean()).round(4),
        "WS_EER/M.R.B.JP": reer.set_axis(pd.DatetimeIndex(reer.index).strftime("%Y-%m")),
        "WS_SPP/Q.JP.N.628": bulk_row("WS_SPP", "Q:JP:N:628"),
        "WS_CREDIT_GAP/Q.JP.P.A.C": bulk_row("WS_CREDIT_GAP", "Q:JP:P:A:C"),
    }


@functools.cache
def fred_values(reference):
    """By id. The World Bank's figures for Japan stand in for all but the exchange rate."""

    def japan(title, frequency="monthly"):
        return world_bank(reference, title, frequency)["Japan"].dropna()

    return {
        "JPNRGDPEXP": japan("GDP", "quarterly"),
        "XTEXVA01JPM664S": japan("Exports"),
        "XTIMVA01JPM664S": japan("Imports"),
        "LRUNTTTTJPM156S": japan("Unemployment"),
        "JPNSLRTTO01GPSAM": 100 * japan("Retail").pct_change().dropna(),
    }


def serve_preset(web, reference):
    """Returns the TOML tables that point the preset's sources at `web`."""
    for select, values in bis_values(reference).items():
        flow, key = select.split("/")
        lines = [f"{BIS_DIMENSIONS[flow]},TITLE_TS,TIME_PERIOD,OBS_VALUE,OBS_STATUS"]
        lines += [f"{key.replace('.', ',')},,{period},{x},A" for period, x in values.items()]
        path = f"/jp-bis/v2/data/dataflow/BIS/{flow}/1.0/{key}"
        web.routes[path] = with_etag("\n".join(lines).encode())
    graphs = {
        series: values.to_timestamp()
        .rename(series)
        .rename_axis("observation_date")
        .to_csv()
        .encode()
        for series, values in fred_values(reference).items()
    }
    graphs["DEXJPUS"] = (reference / "us/derived/DEXJPUS.csv").read_bytes()
    web.routes["/jp-fred/fredgraph.csv"] = lambda r: with_etag(graphs[r.query["id"]])(r)
    return f"""
[sources.jp-esri]
location = "{serve_esri(web, reference / "japan/esri/ci_2026-03-30.xlsx")}"

[sources.jp-bis]
location = "{web.url}/jp-bis"

[sources.jp-fred]
location = "{web.url}/jp-fred/fredgraph.csv"
"""
