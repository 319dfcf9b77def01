"""The publishers of the world preset, played on a loopback server with real values."""

import io
import tomllib
import zipfile
from functools import cache
from importlib.resources import files

import pandas as pd

from tests.support.preset_jp import BIS_DIMENSIONS
from tests.support.publishers import with_etag

FAMILIES = tomllib.loads((files("service") / "presets/world.toml").read_text())["series"]
BIS_FAMILIES = ("world-house-prices", "world-credit-gaps")
CRISES_PATH = "/world-crises/crises.xlsx"
GEM_PATH = "/world-gem/GemDataEXTR.zip"


def bis_path(family):
    """One request asks for every country."""
    table = FAMILIES[family]
    flow, key = table["select"].format(each="+".join(sorted(table["each"]))).split("/")
    return f"/world-bis/v2/data/dataflow/BIS/{flow}/1.0/{key}"


@cache
def bis_values(reference, family):
    """By SDMX key."""
    flow, key = FAMILIES[family]["select"].split("/")
    path = reference / f"international/bis/{flow}_csv_col_2026-07-01.csv"
    table = pd.read_csv(path, index_col="Series").filter(regex=r"^\d{4}")
    keys = [key.format(each=country) for country in FAMILIES[family]["each"]]
    return {key: table.loc[key.replace(".", ":")].dropna() for key in keys}


@cache
def _zipped(folder):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for path in sorted(folder.iterdir()):
            packed.write(path, path.name)
    return archive.getvalue()


def serve_preset(web, reference):
    """Returns the TOML tables that point the preset's sources at `web`."""
    for family in BIS_FAMILIES:
        flow = FAMILIES[family]["select"].split("/")[0]
        lines = [f"{BIS_DIMENSIONS[flow]},TITLE_TS,TIME_PERIOD,OBS_VALUE,OBS_STATUS"]
        for key, values in bis_values(reference, family).items():
            lines += [f"{key.replace('.', ',')},,{period},{x},A" for period, x in values.items()]
        web.routes[bis_path(family)] = with_etag("\n".join(lines).encode())
    workbook = reference / "international/crises/laeven_valencia_2026.xlsx"
    web.routes[CRISES_PATH] = with_etag(workbook.read_bytes())
    gem = reference / "international/worldbank_gem"
    web.routes[GEM_PATH] = lambda request: _zipped(gem)
    return f"""
[sources.world-gem]
location = "{web.url}{GEM_PATH}"

[sources.world-bis]
location = "{web.url}/world-bis"

[sources.world-crises]
location = "{web.url}{CRISES_PATH}"
"""
