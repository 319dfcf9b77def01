"""Random series, written in every supported form, read back as they were."""

import csv
import io
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.errors import SourceError
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import read_records, read_series
from adapters.release import Reply


def era(p):
    name, year = ("令和", p.year - 2018) if p.year > 2018 else ("平成", p.year - 1988)
    return f"{name}{'元' if year == 1 else year}年"


def on(day, form):
    return lambda p: day(p).strftime(form)


def first(p):
    return p.start_time


def last(p):
    return p.end_time


DAY_FORMS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y"]
DAY_FORMS += ["%d-%b-%y", "%B %d, %Y", "%Y年%m月%d日", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 0:00"]
MONTH_FORMS = ["%Y-%m", "%Y%m", "%YM%m", "%Y.%m", "%m/%Y", "%b-%y", "%B %Y", "%Y %b", "%Y年%m月"]
DATES = {
    "D": [
        *(on(first, form) for form in DAY_FORMS),
        lambda p: f"{p.year - 1911}/{p.month}/{p.day}",
        lambda p: f"{p.year - 1911}{p.month:02}{p.day:02}",
        lambda p: f"R{p.year - 2018}.{p.month}.{p.day}" if p.year > 2018 else str(p),
    ],
    "M": [
        *(on(first, form) for form in DAY_FORMS + MONTH_FORMS),
        *(on(last, form) for form in DAY_FORMS),
        on(lambda p: pd.offsets.BMonthEnd().rollforward(p.start_time), "%Y-%m-%d"),
        lambda p: f"民國{p.year - 1911}年{p.month}月",
        lambda p: f"{p.year - 1911}{p.month:02}",
        lambda p: f"{era(p)}{p.month}月",
    ],
    "Q": [
        str,
        on(first, "%Y-%m-%d"),
        on(last, "%Y-%m"),
        lambda p: f"Q{p.quarter} {p.year}",
        lambda p: f"{p.quarter}Q{p.year % 100:02}",
        lambda p: f"{p.year - 1911}年第{p.quarter}季",
        lambda p: f"{era(p)}{3 * p.quarter - 2}-{3 * p.quarter}月期",
    ],
}
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "{:.2f} p".format,
    "{:.2f}*".format,
    lambda x: f"{x:.2f}".replace(".", ","),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", " ,")),
    lambda x: f"{x:,.2f}".replace(",", "'"),
    lambda x: f"({-x:.2f})" if x < 0 else f"{x:.2f}",
    lambda x: f"{x:.2f}".replace("-", "▲"),
]
NAMES = {"utf-8": "指數", "utf-8-sig": "a", "utf-16": "指数", "utf-16-be": "a", "xlsx": "指數"}
NAMES |= {"cp950": "領先指標", "cp932": "先行指数", "cp1252": "Frühindikator"}


def laid_out(layout, name, cells, write_date):
    if layout == "wide":
        return [["when", name], *([write_date(p), cell] for p, cell in cells.items())]
    if layout == "long":
        rows = [[key, write_date(p), cell] for p, cell in cells.items() for key in (name, "z")]
        return [["series", "date", "value"], *rows]
    if layout == "across":
        return [["", *map(write_date, cells)], [name, *cells.values()]]
    if layout == "apart":
        return [["Year", "Month", name], *([p.year, p.month, cell] for p, cell in cells.items())]
    months = pd.period_range("2000-01", periods=12, freq="M").strftime("%b")
    by_month = {(p.year, p.month): cell for p, cell in cells.items()}
    years = dict.fromkeys(p.year for p in cells)
    rows = [[year, *(by_month.get((year, m), "") for m in range(1, 13))] for year in years]
    return [["Year", *months], *rows]


def saved(rows, encoding, separator):
    if encoding == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(body := io.BytesIO())
        return body.getvalue()
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


@st.composite
def files(draw, code=None, write_date=None):
    code = code or draw(st.sampled_from("DMQ"))
    write_date = write_date or draw(st.sampled_from(DATES[code]))
    start = pd.Period("2011-01-01", code) + draw(st.integers(0, 110 if code == "M" else 30))
    cents = draw(st.lists(st.integers(-(10**9), 10**9), min_size=24, max_size=30))
    series = {start + at: cent / 100 for at, cent in enumerate(cents)}
    write_number = draw(st.sampled_from(NUMBERS))
    cells = {p: write_number(series[p]) for p in sorted(series, reverse=draw(st.booleans()))}
    layout = draw(st.sampled_from(["wide", "long", "across"] + ["apart", "grid"] * (code == "M")))
    encoding = draw(st.sampled_from(list(NAMES)))
    name = NAMES[encoding]
    rows = laid_out(layout, name, cells, write_date)
    if draw(st.booleans()):
        rows = [["Table 1: an index"], [], *rows, [], ["Source: ours, revised in 2024"]]
    if not str(rows).replace(name, "").isascii() and encoding.startswith("cp"):
        encoding = "utf-8"
    body = saved(rows, encoding, draw(st.sampled_from(",;\t|")))
    return body, "value" if layout == "grid" else name, series


@pytest.mark.parametrize("code, at", [(c, at) for c in DATES for at in range(len(DATES[c]))])
@settings(max_examples=7)
@given(data=st.data())
def test_a_series_reads_back_from_every_form(code, at, data):
    body, name, series = data.draw(files(code, DATES[code][at]))
    assert read_series(Reply("f", "f", body), ReadOptions())[name].to_series().to_dict() == series


@settings(max_examples=200)
@given(files(), st.randoms(use_true_random=False))
def test_a_mutated_file_is_read_or_refused_by_name(file, random):
    body = file[0]
    for _ in range(random.randint(1, 4)):
        at = random.randrange(len(body) + 1)
        patch = random.choice([random.randbytes(2), b"", *(bytes([b]) for b in b'09,;."\n/-Q')])
        body = body[:at] + patch + body[at + random.choice([0, 1, 7, 400]) :]
    with suppress(SourceError):
        read_records(Reply("f", "f", body))
    try:
        found = read_series(Reply("f", "f", body), ReadOptions())
    except SourceError as error:
        assert str(error).startswith("f")
    else:
        assert all(len(each.periods) == len(each.values) > 0 for each in found.values())
