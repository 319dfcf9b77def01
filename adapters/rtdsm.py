"""The Philadelphia Fed's Real-Time Data Set: a workbook a variable, a column a vintage."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from pydantic import Field

from adapters.errors import SourceError, reading
from adapters.formats.columns import publish
from adapters.formats.dates import end_of_day
from adapters.formats.sheets import read_sheets
from adapters.formats.tables import Row
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import file_name, is_url
from adapters.transport.client import Client, files_in, is_folder
from nowcasting.data.cells import Label, cell_text, parse_number, parse_period
from nowcasting.data.periods import period_at
from nowcasting.data.published import Published
from nowcasting.naming import quoted

_SUFFIXES = (".xlsx", ".xls")
_HEADING = re.compile(r"(\w+?)(\d\d)(?:M(1[0-2]|0?[1-9])|Q([1-4]))", re.IGNORECASE)
_LAYOUT = re.compile(r"[mq]v[mq]d$")  # monthly or quarterly vintages, and data


@dataclass(frozen=True)
class _Vintage:
    heading: str
    variable: str
    year_in_century: int
    month: int
    values: np.ndarray  # in the order of the rows


class RtdsmSource(Source):
    """`select` is a variable or a workbook: `EMPLOY`, `ROUTPUTQvQd`.

    `location` is the publisher's folder, a workbook or a local folder. A monthly vintage is known
    at its month's end, and a quarterly one at the end of the quarter's middle month. Checked on 2
    workbooks.
    """

    default_location = (
        "https://www.philadelphiafed.org/-/media/frbp/assets/surveys-and-data"
        "/real-time-data/data-files/xlsx"
    )

    backfill: bool = Field(True, description="Read every vintage, not only the newest.")

    @property
    def asks_by_key(self) -> bool:
        return True

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        stem = batch[0].select.lower()
        if not _LAYOUT.search(stem):
            stem += "qvqd" if batch[0].frequency == "quarterly" else "mvmd"
        if is_folder(self.where):
            paths = {path.stem.lower(): path for path in files_in(self.where, *_SUFFIXES)}
            if stem not in paths:
                raise SourceError(f"The folder {self.where} has no {stem}.xlsx.")
            return client.get(str(paths[stem]))
        if is_url(self.where) and not file_name(self.where).lower().endswith(_SUFFIXES):
            url = urlsplit(self.where)
            return client.get(url._replace(path=f"{url.path.rstrip('/')}/{stem}.xlsx").geturl())
        return client.get(self.where)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        dates, vintages = _read(reply)
        variable = vintages[0].variable
        held = [one for one in wanted if _LAYOUT.sub("", one.select.lower()) == variable.lower()]
        for one in held:
            releases = _releases(reply.name, dates, vintages, one)
            yield from releases if self.backfill or not is_url(reply.address) else releases[-1:]
        if others := [one for one in wanted if one not in held]:
            # Undated: the workbook does not say that the others were unpublished at its dates.
            why = f"{reply.name} holds only {variable}."
            yield Release({}, {one.name: why for one in others})


def _read(reply: Reply) -> tuple[list[tuple[int, Label]], list[_Vintage]]:
    """Each row's line and period, and the vintages of all sheets that have any value."""
    dates: list[tuple[int, Label]] = []
    vintages = []
    for rows in read_sheets(reply.body, reply.name).values():
        if len(rows) < 2 or cell_text(rows[0].cells[0]).upper() != "DATE":
            continue
        labels, grid = _read_rows(rows[1:], reply.name)
        shared = zip(labels, dates, strict=False)
        if any(label != earlier for (_, label), (_, earlier) in shared):
            raise SourceError(f"{reply.name} has sheets whose dates differ.")
        dates = max(dates, labels, key=len)
        for cell, values in zip(rows[0].cells[1:], grid.T, strict=True):
            if np.isnan(values).all():
                continue
            if not (match := _HEADING.fullmatch(cell_text(cell))):
                raise SourceError(
                    f"{reply.name}, line {rows[0].line}: {quoted(cell)} is not a vintage "
                    "such as EMPLOY64M12 or ROUTPUT65Q4."
                )
            # A quarterly vintage is taken in the quarter's middle month.
            month = int(match[3]) if match[3] else 3 * int(match[4]) - 1
            vintages.append(_Vintage(match[0], match[1].upper(), int(match[2]), month, values))
    if len({vintage.variable for vintage in vintages}) != 1:
        raise SourceError(
            f"{reply.name} is no real-time workbook: it needs a DATE column and the vintages of "
            "one variable, such as EMPLOY64M12."
        )
    return dates, vintages


def _read_rows(rows: Sequence[Row], name: str) -> tuple[list[tuple[int, Label]], np.ndarray]:
    labels: list[tuple[int, Label]] = []
    grid = []
    for line, (date, *cells) in rows:
        with reading(f"{name}, line {line}"):
            label = parse_period(date)
            grid.append([parse_number(cell) for cell in cells])
            if labels and label.first_day <= labels[-1][1].first_day:
                raise ValueError("the date is not after that of the row above.")
        labels.append((line, label))
    return labels, np.array(grid, float)


def _releases(
    name: str, dates: list[tuple[int, Label]], vintages: list[_Vintage], one: Wanted
) -> list[Release]:
    periods = publish(name, [(line, label, 0.0) for line, label in dates], one).periods
    by_month: dict[pd.Period, tuple[_Vintage, int]] = {}
    for vintage in vintages:
        length = int(np.flatnonzero(~np.isnan(vintage.values))[-1]) + 1
        last = period_at(periods[length - 1], one.frequency).asfreq("M", how="end")
        # The century is the one that puts the vintage nearest to its data.
        year = last.year + (vintage.year_in_century - last.year + 50) % 100 - 50
        month = pd.Period(year=year, month=vintage.month, freq="M")
        if last > month or month in by_month:
            fault = "is there twice" if month in by_month else f"runs to {last}, after its date"
            raise SourceError(f"{name}: vintage {vintage.heading} {fault}. Fetch it again.")
        by_month[month] = vintage, length
    releases, end = [], 0
    for month, (vintage, length) in sorted(by_month.items()):
        end = max(end, length)  # never shorter, so that a dropped last value is withdrawn
        values = np.full(end, np.nan)
        values[:length] = vintage.values[:length]
        series = {one.name: Published(one.frequency, periods[:end], values)}
        releases.append(Release(series, known_at=end_of_day(month.end_time.date())))
    return releases
