"""Taiwan's CPI and true US vintages, from the reference files."""

import csv
from itertools import dropwhile, takewhile
from pathlib import Path

import pandas as pd

from nowcasting.data.inputs import Input
from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot


def taiwan_cpi(reference: Path) -> pd.Series:
    text = (reference / "taiwan/dgbas/cpispl_sheetCPI_2025-04.csv").read_text("utf-8-sig")
    rows = (row for row in csv.reader(text.splitlines()) if row)
    # Another table follows the index's, after some notes.
    years = takewhile(lambda row: row[0].isdigit(), dropwhile(lambda row: row[0] != "48", rows))
    values = [float(cell) for row in years for cell in row[1:13] if cell.strip()]
    return pd.Series(values, pd.period_range("1959-01", periods=len(values), freq="M"))


def us_vintages(reference: Path) -> dict[pd.Period, pd.Series]:
    """By last month, the first vintage that reached it."""
    table = pd.read_excel(reference / "us/philadelphia/pcpiMvMd.xlsx", engine="calamine")
    table.index = pd.PeriodIndex(table.pop("DATE").str.replace(":", "-"), freq="M")
    vintages: dict[pd.Period, pd.Series] = {}
    for _, column in table.items():
        vintages.setdefault(column.last_valid_index(), column.dropna())
    return vintages


def snapshot_of(cpi: pd.Series, economy: str, frequency: Frequency = "monthly") -> Snapshot:
    return Snapshot(frequency, "cpi", {"cpi": (Input("cpi", cpi),)}, economy=economy)
