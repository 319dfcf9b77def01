"""Every real file, against a reading that shares no code with the adapters."""

import numpy as np
import pandas as pd
import pytest

from adapters.registry import ADAPTERS
from adapters.release import Wanted
from adapters.transport.client import read_file
from tests.support.publishers import serve_ndc

pytestmark = pytest.mark.reference


def parse(adapter, path, selects, frequency="monthly"):
    wanted = [Wanted(select, select, frequency) for select in selects]
    (release,) = ADAPTERS[adapter](adapter=adapter, location="f").parse(read_file(path), wanted)
    assert not release.missing
    return release


def assert_same(published, periods, values):
    np.testing.assert_array_equal(published.periods, pd.PeriodIndex(periods).asi8)
    np.testing.assert_array_equal(published.values, np.asarray(values, float))


def test_every_fredgraph_file_reads_as_in_pandas(reference):
    paths = list((reference / "us/fredgraph").rglob("*.csv"))
    assert len(paths) >= 19
    for path in paths:
        table = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".")
        days = np.median(np.diff(table.index)) / np.timedelta64(1, "D")
        frequency = "daily" if days < 7 else "monthly" if days < 40 else "quarterly"
        published = parse("fred", path, [path.stem], frequency).series[path.stem]
        assert_same(published, table.index.to_period(frequency[0].upper()), table[path.stem])


def test_every_ndc_column_reads_as_in_pandas_through_the_dataset_record(reference, web):
    folder = reference / "taiwan/ndc/zip6099_2025-11"
    expected = {}
    for path in folder.glob("[!sm]*.csv"):
        table = pd.read_csv(path, index_col=0, na_values="-")
        table.index = pd.to_datetime(table.index.astype(str), format="%Y%m").to_period("M")
        expected |= {f"{path.stem}/{name}": table[name] for name in table.select_dtypes("number")}
    assert len(expected) == 33
    expected["leading"] = expected["景氣指標與燈號/領先指標綜合指數"]
    expected["coincident"] = expected["景氣指標與燈號/同時指標綜合指數"]
    source = ADAPTERS["ndc"](adapter="ndc", location=serve_ndc(web, folder))
    wanted = [Wanted(name, name, "monthly") for name in expected]
    with source.client() as client:
        (release,) = source.parse(*source.fetch(client, wanted, None), wanted)
    for name, column in expected.items():
        assert_same(release.series[name], column.index, column)


def test_the_ndc_export_reads_as_in_pandas(reference):
    path = reference / "taiwan/ndc/index_ndc_export_20251231.xls"
    # openpyxl cannot open an xls, so here only the decoding of the workbook is shared.
    table = pd.read_excel(path, engine="calamine", index_col=0, skiprows=[1], thousands=",")
    release = parse("ndc", path, table.columns)
    for name in table:
        assert_same(release.series[name], pd.PeriodIndex(table.index, freq="M"), table[name])


@pytest.mark.slow
def test_every_esri_vintage_reads_as_in_openpyxl(reference):
    places = {"leading": 3, "coincident": 4, "lagging": 5}
    places |= {"diffusion": 9, "diffusion-coincident": 10, "diffusion-lagging": 11}
    paths = list((reference / "japan/esri").glob("*.xlsx"))
    assert len(paths) == 25
    for path in paths:
        table = pd.read_excel(path, engine="openpyxl", header=None, skiprows=6)
        periods = pd.PeriodIndex.from_fields(year=table[1], month=table[2], freq="M")
        release = parse("esri", path, places)
        assert release.known_at.isoformat() == f"{path.stem[3:]}T23:59:59+00:00"
        assert release.series["leading"].unit == "2020=100"
        for select, place in places.items():
            assert_same(release.series[select], periods, table[place])
