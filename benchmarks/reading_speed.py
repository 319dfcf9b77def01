"""A clean CSV of 500 series and 2,500 days, against `pandas.read_csv` on the same bytes."""

import io
from functools import partial

import numpy as np
import pandas as pd

from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import Found, read_series
from adapters.release import Reply
from benchmarks.common import print_table, timed
from nowcasting.data.cells import dates, numbers

SERIES, DAYS = 500, 2_500


def ours(body: bytes) -> Found:
    for cached in (dates.readings, dates.year_of, numbers.readings):
        cached.cache_clear()
    return read_series(Reply("clean.csv", "clean.csv", body), ReadOptions())


def main() -> None:
    random = np.random.default_rng(0)
    prices = 100 * np.exp(random.normal(0, 0.01, (DAYS, SERIES)).cumsum(axis=0))
    index = pd.bdate_range("2015-01-01", periods=DAYS, name="date")
    frame = pd.DataFrame(prices, index, [f"series {n}" for n in range(SERIES)])
    rows = []
    for name, table in {
        "2 decimals": frame.round(2),
        "4 decimals": frame.round(4),
        "every digit": frame,
        "4 decimals, 5% of cells empty": frame.round(4).mask(random.random(frame.shape) < 0.05),
    }.items():
        body = table.to_csv().encode()
        found = ours(body)
        assert all(np.array_equal(found[c].values, table[c], equal_nan=True) for c in table)
        own = timed(partial(ours, body), 5)
        peer = timed(lambda: pd.read_csv(io.BytesIO(body)), 5)  # noqa: B023
        rows.append((name, own, peer, own / peer))
    print_table("Reading a CSV", ("values", "nowcastd, s", "pandas, s", "ratio"), rows)
