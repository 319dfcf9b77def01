"""The expected values were read off the raw files, or come from pandas."""

import pandas as pd
import pytest

from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import pick, read_series
from adapters.transport.client import read_file

pytestmark = pytest.mark.reference

PINNED = """
taiwan/dgbas/cpispl_sheetCPI_2025-04.csv value 1959-01 9.86 2025-03 109.0
taiwan/dgbas/PR0101A2Mc_big5.csv 總指數 1981-01 55.24 2018-09 102.57
taiwan/dgbas/derived_quarterly_macro_2026-02.xlsx gdp 1981Q1 611214 2025Q4 7078947
taiwan/cbc/BP01M01_export_2024-03.csv 韓元KRW/USD 1960-01 50 2024-02 1331.6
taiwan/cbc/FTDOpenData015_2021-10.csv NTD/USD 2008-01-02 32.443 2021-10-26 27.842
taiwan/housing/moi_hpi_national.csv index_2016_100 2012Q3 78.96 2026Q1 143.85
taiwan/ndc/index_ndc_export_20251231.xls 貨幣總計數M1B(百萬元) 2024-12 27647201 2025-11 28873543
japan/cpi/zmi2020s_2024-12-09.csv Allitems 1970-01 30.3 2024-10 109.5
japan/esri/ci_2025-10-13.xlsx DI指数/先行指数 1980-01 54.5 2025-08 62.5
"""


def read(path, select, **options):
    found = read_series(read_file(path), ReadOptions(**options))
    assert not found.problems
    return found[pick(found, select)].to_series()


@pytest.mark.parametrize("line", PINNED.strip().splitlines())
def test_a_file_is_understood_with_no_options(reference, line):
    path, select, start, first, end, last = line.split()
    series = read(reference / path, select)
    assert (str(series.index[0]), series.iloc[0]) == (start, float(first))
    assert (str(series.index[-1]), series.iloc[-1]) == (end, float(last))


@pytest.mark.parametrize(
    "pattern",
    ["us/fredgraph/[A-S]*.csv", "us/derived/C*", "taiwan/housing/*.csv", "taiwan/ndc/*/[!sm]*.csv"],
)
def test_plain_files_equal_a_reading_by_pandas(reference, pattern):
    paths = sorted(reference.glob(pattern))
    assert paths
    for path in paths:
        table = pd.read_csv(path, index_col=0, na_values=["-", "."]).select_dtypes("number")
        found = read_series(read_file(path), ReadOptions())
        for name, column in table.items():
            assert found[name].to_series().tolist() == pytest.approx(column.dropna().tolist())


def test_both_dgbas_tables_agree_on_inflation(reference):
    path = reference / "taiwan/dgbas/cpispl_sheetCPI_2025-04.csv"
    index, inflation = read(path, None), read(path, None, table=2)
    assert len(index) == 66 * 12 + 3
    assert (100 * index.pct_change(12) - inflation).abs().max() < 0.006


def test_a_long_table_equals_a_reading_by_pandas(reference):
    path = reference / "international/oecd/cli_dataoecd_export_2021-10-27.csv"
    found = read_series(read_file(path), ReadOptions())
    for country, rows in pd.read_csv(path).groupby("LOCATION"):
        series = found[country].to_series().rename(str).to_dict()
        assert series == pytest.approx(dict(zip(rows["TIME"], rows["Value"], strict=True)))


@pytest.mark.parametrize(
    "path, sheet, select, period, value",
    [
        ("international/bis/broad_2021-03-21.xlsx", "Real", "RBTW", "2021-01", 108.81),
        ("japan/esri_components/0907ci1_leading_2023-09-20.xlsx", None, "L3", "1975-02", 368410),
        ("japan/esri_components/0907ci2_coincident_2023-09-20.xlsx", None, "C1", "1975-03", 56.5),
    ],
)
def test_a_column_is_found_by_its_code(reference, path, sheet, select, period, value):
    assert read(reference / path, select, sheet=sheet)[period] == value
