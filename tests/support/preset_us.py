"""The publishers of the `us` preset, played from the reference files."""

import functools

import pandas as pd

from adapters.formats.archives import pack, untar
from tests.support.gdp_us import world_bank
from tests.support.publishers import with_etag
from tests.support.web import Response

OLD_ARCHIVE = "historical_fred-md.zip"
NEW_ARCHIVE = "historical-vintages-of-fred-md-2015-01-to-2025-12.zip"
SPLICED = {"RSAFS": "RETAILx", "DGORDER": "AMDMNOx", "ANDENO": "ANDENOx", "BUSINV": "BUSINVx"}
SOME_VINTAGES = ("1999-08", "2008-09", "2008-10", "2020-04", "2025-11")


def serve_preset(web, reference, vintages=SOME_VINTAGES):
    """Returns the TOML overrides. `vintages` are those archived; None means all of them."""
    folder = reference / "us"
    files = vintage_files(folder / "fred_md/fred-md-vintages.tar.xz", vintages)
    old = [(f"{month}.csv", body) for month, body in files.items() if month < "2015"]
    new = [
        (f"FRED-MD_{month.replace('-', 'm')}.csv", body)
        for month, body in files.items()
        if "2015" < month < "2026"
    ]
    web.routes[f"/fred-md/{OLD_ARCHIVE}"] = with_etag(pack(old))
    web.routes[f"/fred-md/{NEW_ARCHIVE}"] = with_etag(pack(new))
    for month in (month for month in files if month > "2026"):
        web.routes[f"/fred-md/monthly/{month}-md.csv"] = with_etag(files[month])
    web.routes["/fred-md/monthly/current.csv"] = with_etag(files[max(files)])

    graphs = {series: with_etag(body) for series, body in _graphs(folder).items()}

    def graph(request):
        answer = graphs.get(request.query.get("id"))
        return answer(request) if answer else Response(b"not found", 404)

    web.routes["/fredgraph.csv"] = graph
    for workbook in ("ROUTPUTQvQd.xlsx", "pcpiMvMd.xlsx"):
        body = (folder / "philadelphia" / workbook).read_bytes()
        web.routes[f"/rtdsm/{workbook.lower()}"] = with_etag(body)
    return f"""
[sources.us-rtdsm]
location = "{web.url}/rtdsm"

[sources.us-fred-md]
location = "{web.url}/fred-md"

[sources.us-fred]
location = "{web.url}/fredgraph.csv"
"""


@functools.cache
def vintage_files(path, vintages):
    files = {name[-11:-4]: body for name, body in _members(path, vintages)}
    return dict(sorted(files.items()))


def _members(path, vintages):
    for name, body in untar(path.read_bytes(), path.name):
        if vintages is None or name[-11:-4] in vintages or name[-11:-4] > "2026":
            yield name, body


@functools.cache
def _graphs(folder):
    from arch.data import wti

    monthly = pd.read_csv(folder / "fred_md/2026-03-MD.csv", index_col=0, skiprows=[1])
    monthly.index = pd.to_datetime(monthly.index)
    quarterly = pd.read_csv(folder / "fred_md/2026-02-QD.csv", index_col=0, skiprows=[1, 2])
    quarterly = quarterly[quarterly.index.notna()]
    quarterly.index = pd.to_datetime(quarterly.index).to_period("Q").start_time
    core = pd.read_csv(folder / "derived/CPILFESL_1957.csv", index_col=0, parse_dates=True)
    weekly = {
        series: pd.read_csv(folder / f"weekly/{series}.csv", index_col=0).iloc[:, 0]
        for series in ("ICSA", "GASREGW")
    }
    built = {
        # FRED-MD takes these columns from FRED as they are.
        **{series: monthly[series].dropna() for series in monthly if series.isupper()},
        **weekly,
        **{series: monthly[column]["1992-02":].dropna() for series, column in SPLICED.items()},
        "CPILFESL": core.iloc[:, 0],
        "GDPC1": quarterly["GDPC1"],
        "ULCNFB": quarterly["ULCNFB"],
        "DCOILWTICO": wti.load()["DCOILWTICO"],
        # Stand-ins, as no file has these two: producer prices, and a nominal dollar index.
        "IR": monthly["WPSID61"],
        "RBUSBIS": monthly["TWEXAFEGSMTHx"].dropna(),
        # Likewise: trade in goods alone, and construction's payrolls.
        "BOPTEXP": world_bank(folder.parent, "Exports")["United States"].dropna().to_timestamp(),
        "BOPTIMP": world_bank(folder.parent, "Imports")["United States"].dropna().to_timestamp(),
        "TTLCONS": (monthly["USCONS"] * monthly["CES2000000008"]).dropna(),
    }
    graphs = {
        series: values.rename(series).rename_axis("observation_date").to_csv().encode()
        for series, values in built.items()
    }
    return graphs | {path.stem: path.read_bytes() for path in (folder / "fredgraph").glob("*.csv")}
