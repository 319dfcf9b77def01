"""Real SDMX, DBnomics and e-Stat files against a reading by pandas or json."""

import json

import pandas as pd
import pytest

from adapters import dbnomics, estat
from adapters.errors import SourceError
from adapters.registry import ADAPTERS
from adapters.release import Wanted
from adapters.sdmx import layouts as sdmx_layouts
from adapters.transport.client import read_file

pytestmark = pytest.mark.reference

FREQUENCIES = {"D": "daily", "M": "monthly", "Q": "quarterly"}
OECD = "REF_AREA FREQ MEASURE UNIT_MEASURE ACTIVITY"
CLI = f"{OECD} ADJUSTMENT TRANSFORMATION TIME_HORIZ METHODOLOGY"


@pytest.fixture
def folder(reference):
    return reference / "international"


def parse(adapter, path, wanted):
    (release,) = ADAPTERS[adapter](adapter=adapter).parse(read_file(path), wanted)
    return release


def check(path, expected, frequency):
    """`expected` maps each key to its values by period."""
    release = parse("sdmx", path, [Wanted(key, key, FREQUENCIES[frequency]) for key in expected])
    assert expected
    assert {
        key: {str(period): x for period, x in published.to_series().items()}
        for key, published in release.series.items()
    } == {
        key: {period.replace("-Q", "Q"): x for period, x in values.dropna().items()}
        for key, values in expected.items()
        if values.notna().any()
    }


@pytest.mark.parametrize(
    "name",
    [
        "WS_SPP_csv_col_2022-05-08.csv",
        "WS_SPP_csv_col_2026-07-01.csv",
        "WS_CREDIT_GAP_csv_col_2026-07-01.csv",
        "spp_bulk_2018-11-20.zip",
    ],
)
def test_bis_bulk_files_match_pandas(folder, name):
    table = pd.read_csv(folder / "bis" / name, dtype=str)
    keys = table["Series" if "Series" in table else "Time Period"].str.replace(":", ".")
    rows = table.filter(regex=r"^\d{4}").map(float).set_axis(keys)
    check(folder / "bis" / name, dict(rows.T.items()), "Q")


@pytest.mark.parametrize(
    ("name", "dimensions", "frequency"),
    [
        ("replies/bis_ws_eer_format-csv.csv", "FREQ EER_TYPE EER_BASKET REF_AREA", "D"),
        ("replies/df_cli_format-csv_fixture.csv", CLI, "M"),
        ("replies/oecd_df_cli_G20_dataonly.csv", CLI, "M"),
        ("replies/oecd_stes_revisions_JPN.csv", f"{OECD} EDITION", "M"),
        (
            "replies/ecb_icp_DE_first19lines.csv",
            "FREQ REF_AREA ADJUSTMENT ICP_ITEM STS_INSTITUTION ICP_SUFFIX",
            "M",
        ),
        (
            "oecd/cli_dataoecd_export_2021-10-27.csv",
            "LOCATION INDICATOR SUBJECT MEASURE FREQUENCY",
            "M",
        ),
    ],
)
def test_csv_replies_match_pandas(folder, name, dimensions, frequency):
    table = pd.read_csv(folder / name, dtype=str)
    table = table.rename(columns={"TIME": "TIME_PERIOD", "Value": "OBS_VALUE"})
    expected = {
        ".".join(key): rows.set_index("TIME_PERIOD").OBS_VALUE.map(float)
        for key, rows in table.groupby(dimensions.split())
    }
    check(folder / name, expected, frequency)


@pytest.mark.parametrize("name", ["ws_credit_gap_PT", "ws_eer_US", "ws_spp_PT"])
def test_json_replies_match_a_plain_reading(folder, name):
    path = folder / f"replies/{name}_sdmx.json"
    data = json.loads(path.read_bytes())["data"]
    dimensions = data["structure"]["dimensions"]
    periods = [value["id"] for value in dimensions["observation"][0]["values"]]
    expected = {}
    for places, series in data["dataSets"][0]["series"].items():
        pairs = zip(dimensions["series"], places.split(":"), strict=True)
        key = ".".join(dimension["values"][int(at)]["id"] for dimension, at in pairs)
        values = {periods[int(at)]: float(x[0]) for at, x in series["observations"].items()}
        expected[f"{name[:-3].upper()}/{key}"] = pd.Series(values)
    check(path, expected, key[0])


def eurostat_values(path):
    table = pd.read_csv(path)
    return zip(table.TIME_PERIOD.astype(str), table.OBS_VALUE, strict=True)


def dbnomics_values(path):
    (doc,) = json.loads(path.read_bytes())["series"]["docs"]
    return zip(doc["period"], doc["value"], strict=True)


def estat_values(path):
    rows = json.loads(path.read_bytes())["GET_STATS_DATA"]["STATISTICAL_DATA"]["DATA_INF"]["VALUE"]
    return [(row["@time"][:4], float(row["$"])) for row in rows]


@pytest.mark.parametrize(
    ("adapter", "module", "name", "select", "independent"),
    [
        (
            "sdmx",
            sdmx_layouts,
            "eurostat_migr_resfirst_sdmx.csv",
            "migr_resfirst/A.TOTAL.TOTAL.TOTAL.PER.FR",
            eurostat_values,
        ),
        (
            "dbnomics",
            dbnomics,
            "dbnomics_series_BCB_bop_S1-A.json",
            "BCB/bop/S1-A",
            dbnomics_values,
        ),
        (
            "estat",
            estat,
            "getStatsData_0000020202_page1.json",
            "0000020202?cdCat01=B1101&cdArea=01100",
            estat_values,
        ),
    ],
)
def test_annual_replies_are_read_as_annual_only(folder, adapter, module, name, select, independent):
    path = folder / "replies" / name
    (series,) = module.read_series(read_file(path))
    expected = list(independent(path))
    assert series.values() == expected
    years = series.read(Wanted("x", select, "annual")).to_series()
    assert list(years.rename(str).items()) == expected
    assert "is annual" in parse(adapter, path, [Wanted("x", select, "monthly")]).missing["x"]


@pytest.mark.parametrize(
    ("adapter", "name", "reason"),
    [
        ("sdmx", "oecd_404_body.txt", "NoRecordsFound"),
        ("dbnomics", "dbnomics_404_unknown_provider.json", "provider 'NAO'"),
        ("estat", "estat_status100_bad_appid.json", "Check api_key"),
    ],
)
def test_error_replies_give_their_reason(folder, adapter, name, reason):
    with pytest.raises(SourceError, match=reason):
        parse(adapter, folder / "replies" / name, [])
