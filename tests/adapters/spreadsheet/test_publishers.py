"""Files in publishers' layouts, with invented numbers."""

import csv
from pathlib import Path

import pytest

from adapters.errors import SourceError
from adapters.file import FileSource
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import pick, read_series
from adapters.release import Wanted
from adapters.transport.client import read_file
from service.cli import main

CASES, PUBLISHERS = (Path(__file__).parent / name for name in ("cases", "publishers"))

# File | select | frequency | values | first period and value | last period and value
PINNED = """
publishers/bank-of-canada.csv | FXAAABBB | daily | 3 | 2024-01-02 1.3316 | 2024-01-04 1.3355
publishers/bls-flat.txt | CUUR0000XB1 | monthly | 3 | 2023-11 207.25 | 2024-01 208.25
publishers/bls-flat.txt | CUUR0000XA0 | annual | 1 | 2023 106.125 | 2023 106.125
publishers/bls-grid.csv | value | monthly | 14 | 2023-01 201.1 | 2024-02 203.2
publishers/cbs.csv | CPI_1 | monthly | 3 | 2023-11 126.1 | 2024-01 127.2
publishers/cbs.csv | CPI_1 | quarterly | 1 | 2023Q4 126.4 | 2023Q4 126.4
publishers/fed-ddp.csv | Long yield | daily | 2 | 2024-01-12 3.96 | 2024-01-16 4.07
publishers/french-factors.csv | SMB | monthly | 3 | 2023-11 0.75 | 2024-01 -2.0
publishers/french-factors.csv | SMB | annual | 2 | 2022 -3.5 | 2023 -1.5
publishers/genesis.csv | Preisindex | monthly | 4 | 2023-11 117.3 | 2024-02 118.1
publishers/insee.csv | 001234567 | monthly | 3 | 2024-10 119.8 | 2025-01 120.5
publishers/japan-mof.csv | 40年 | daily | 2 | 2019-05-07 0.58 | 2019-05-08 0.59
publishers/rba.csv | ZZBILL | daily | 3 | 2023-12-29 4.36 | 2024-01-03 4.38
publishers/snb.csv | TG | weekly | 3 | 2024-03-01 480.5 | 2024-03-22 478.5
publishers/statcan-long.csv | Food | monthly | 2 | 2024-01 170.5 | 2024-02 171.0
publishers/yfinance.csv | Close/BBB | daily | 3 | 2024-01-02 370.25 | 2024-01-04 367.75
cases/annual-beside-quarterly.csv | Yearly output | annual | 5 | 2010 55.5 | 2014 56.7
cases/annual-wide-message.csv | SOU | annual | 3 | 2019 4.5 | 2021 6.5
cases/heading-in-upper-row.csv | 平均利率 | monthly | 8 | 2023-01 3.0 | 2023-08 3.7
cases/stacked-frequencies.csv | ZZ99 | quarterly | 2 | 2023Q1 102.1 | 2023Q2 104.1
cases/stacked-frequencies.csv | ZZ99 | annual | 2 | 2022 99.5 | 2023 103.1
cases/weekly-saturdays.csv | claims | weekly | 160 | 2019-01-05 219524.0 | 2022-01-22 212188.0
cases/weekly-saturdays.csv | claims | daily | 160 | 2019-01-05 219524.0 | 2022-01-22 212188.0
"""


def printed(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(["read", *map(str, arguments)])
    return capsys.readouterr()


@pytest.mark.parametrize("line", PINNED.strip().splitlines())
def test_a_source_gives_the_series_at_the_frequency_asked_for(line):
    path, select, frequency, count, first, last = line.split(" | ")
    source, file = FileSource(adapter="file", location="f"), read_file(CASES.parent / path)
    (release,) = source.parse(file, [Wanted("x", select, frequency)])
    values = [f"{period} {value}" for period, value in release.series["x"].to_series().items()]
    assert (len(values), values[0], values[-1]) == (int(count), first, last)


@pytest.mark.parametrize("expected", sorted(CASES.glob("*.expected.csv")), ids=lambda p: p.stem)
def test_read_prints_what_is_expected(expected, capsys):
    (path,) = set(CASES.glob(expected.name.replace("expected.csv", "*"))) - {expected}
    flags = ["--frequency", "quarterly"] if "beside" in path.name else []
    out, _ = printed(capsys, path, "--format", "csv", *flags)

    def rows(text):
        return [(*row[:2], float(row[2])) for row in list(csv.reader(text.splitlines()))[1:]]

    assert rows(out) == rows(expected.read_text())


def test_half_years_are_refused_by_name():
    with pytest.raises(SourceError, match="line 2: '2022-S1' is a half-year"):
        read_series(read_file(PUBLISHERS / "half-years.csv"), ReadOptions())


def test_a_live_row_needs_the_duplicates_setting():
    file = read_file(CASES / "monthly-plus-live-row.csv")
    with pytest.raises(SourceError, match=r"line 10: .* set duplicates"):
        read_series(file, ReadOptions())
    assert read_series(file, ReadOptions(duplicates="last"))["Close"].to_series()["2023-08"] == 107


def test_a_heading_broken_over_rows_is_its_own_columns():
    found = read_series(read_file(CASES / "wrapped-headings.csv"), ReadOptions())
    assert list(found)[2:] == ["Real Price", "Real Total Price"]
    assert pick(found, "Retail Cost Index") == "Index"


def test_a_long_file_is_summed_up_with_what_was_left_out(capsys, tmp_path):
    body = (CASES / "weekly-saturdays.csv").read_text() + "Average,215000\n"
    (path := tmp_path / "claims.csv").write_text(body)
    out, err = printed(capsys, path)
    assert " ".join(out.split()).endswith("claims weekly 2019-01-05 2022-01-22 160 212188")
    assert len((out + err).splitlines()) == 5 and "Left out as totals or remarks: line 162" in err
