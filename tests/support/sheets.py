"""Random sheets made of several blocks, with the series that they hold."""

import csv
import io
from dataclasses import dataclass
from itertools import count, zip_longest

import pandas as pd

DATES = {
    "daily": [str, lambda p: p.strftime("%d.%m.%Y"), lambda p: p.strftime("%d-%b-%Y")],
    "weekly": [str, lambda p: p.strftime("%Y/%m/%d")],
    "monthly": [str, *(lambda p, f=f: p.strftime(f) for f in ("%b %Y", "%YM%m", "%Y%m"))],
    "quarterly": [str, lambda p: f"Q{p.quarter} {p.year}", lambda p: f"{p.year}-Q{p.quarter}"],
    "annual": [str, lambda p: f"{p} [YR{p}]"],
}
CODES = {"daily": "D", "weekly": "7D", "monthly": "M", "quarterly": "Q", "annual": "Y"}
FLAGS = ["", "", "", "", " p", " ep", " b", "*", " (r)", " [note 2]", "E", " 1/"]
MISSING = ["", ":", ": c", "..", "NC", "n/a", "[x]"]
WORDS = {
    "utf-8": "Índice",
    "utf-8-sig": "Output",
    "utf-16": "指數",
    "cp1252": "Frühindikator",
    "cp950": "領先指標",
    "cp932": "先行指数",
    "gbk": "消费者价格指数",
    "cp949": "소비자물가지수",
}
FOOTERS = [[], [["Source: ours, revised in 2024"]], [[], ["Footnotes:"], ["1", "See the methods."]]]


@dataclass
class Sheet:
    rows: list
    series: dict  # by name: its frequency, and its values by period
    encoding: str
    separator: str

    def saved(self, rows=None):
        csv.writer(text := io.StringIO(), delimiter=self.separator).writerows(rows or self.rows)
        return text.getvalue().encode(self.encoding)


def random_sheet(random):
    encoding = random.choice(list(WORDS))
    names = (f"{WORDS[encoding]} {letter}" for letter in "ghjklmnopuvwy")
    values = (round(3000.01 + 7.13 * n, 2) for n in count())  # so each is found only once
    series = {}

    def block(is_across=False):
        frequency = random.choice(list(DATES))
        first = pd.Period("2001-01-01", "D") + random.randrange(3000)
        first = pd.Period(str(first), CODES[frequency])
        periods = [first + n for n in range(random.randint(8, 15))]
        write = random.choice(DATES[frequency])
        has_totals = frequency in ("monthly", "quarterly") and random.random() < 0.4
        own = [next(names) for _ in range(random.randint(1, 3))]
        series.update({name: (frequency, {}) for name in own})
        rows = []
        for at, period in enumerate(periods):
            cells = []
            for name in own:
                if 3 < at < 7 and random.random() < 0.15:
                    cells.append(random.choice(MISSING))
                    continue
                series[name][1][str(period)] = value = next(values)
                cells.append(f"{value:.2f}{random.choice(FLAGS)}")
            rows.append([write(period), *cells])
            if has_totals and (period + 1).year > period.year:
                rows.append([str(period.year), *("99.5" for _ in own)])
        if random.random() < 0.3:
            rows.reverse()
        rows.insert(0, [random.choice(["Date", "Period", ""]), *own])
        return [list(row) for row in zip(*rows, strict=True)] if is_across else rows

    def beside(blocks):
        gap = [""] * random.randint(0, 1)
        if not gap:
            for each in blocks:
                each[0][0] = "Date"
        blanks = [[""] * len(each[0]) for each in blocks]
        rows = [
            [c for row, blank in zip(parts, blanks, strict=True) for c in (row or blank) + gap]
            for parts in zip_longest(*blocks)
        ]
        return [row[: len(row) - len(gap)] for row in rows]

    rows = []
    for number in range(1, random.randint(1, 2) + 1):
        form = random.choice(["down", "across", "beside"])
        table = beside([block(), block()]) if form == "beside" else block(form == "across")
        title = [[f"Table {number}: widgets"]] * random.randint(0, 1)
        rows += [*([[]] if rows else []), *title, *table]
    return Sheet([*rows, *random.choice(FOOTERS)], series, encoding, random.choice(",;\t"))
