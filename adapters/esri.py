"""Japan's Cabinet Office (ESRI): the indexes of business conditions."""

import html
import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from adapters.errors import SourceError
from adapters.formats.archives import is_zip
from adapters.formats.columns import Column, column_named, gather
from adapters.formats.dates import date_in_name, end_of_day
from adapters.formats.sheets import is_workbook, read_sheets
from adapters.formats.tables import Row, Table, check_no_values_in, is_blank
from adapters.formats.text import folded, index_base
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import is_url
from adapters.transport.client import Client, files_in, is_folder
from nowcasting.data.cells import cell_text, has_value

log = logging.getLogger(__name__)

_LINK = re.compile(r"""href\s*=\s*["']?([^"'\s>]*\d{4}ci\.xlsx(?:\?[^"'\s>]*)?)""", re.IGNORECASE)
_YEAR, _MONTH = "西暦年", "月"
# A column is known by its two headings, never by its place.
_SELECTS = {
    ("ci指数", "先行指数"): "leading",
    ("ci指数", "一致指数"): "coincident",
    ("ci指数", "遅行指数"): "lagging",
    ("di指数", "先行指数"): "diffusion",
    ("di指数", "一致指数"): "diffusion-coincident",
    ("di指数", "遅行指数"): "diffusion-lagging",
}


class EsriSource(Source):
    """`select` is `leading`, `coincident`, `lagging` or `diffusion`.

    `diffusion-coincident` and `diffusion-lagging` are the other diffusion indexes. `location` is
    the page that links to the workbook, the workbook, or a folder of them. A full date in a file's
    name makes it that day's vintage. Checked on 25 releases; the page is from a description.
    """

    default_location = "https://www.esri.cao.go.jp/jp/stat/di/di.html"

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        if is_folder(self.where):
            # All of them, whatever `since` says: an old vintage can be added to the folder late.
            for path in _vintages(self.where):
                yield client.get(str(path))
            return
        reply = client.get(self.where)
        if is_zip(reply.body) or is_workbook(reply.body) or not reply.body.strip():
            yield reply
        else:
            yield client.follow(reply, _workbook_link(reply))

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        columns = _columns(reply)
        release = gather(
            wanted, lambda one: column_named(one.select, columns, reply.name).read(one)
        )
        # A server can change what a dated address holds, so only a kept file dates itself.
        day = None if is_url(reply.address) else date_in_name(reply.name)
        if day:
            _check_not_before_its_data(release, day, reply.name)
        yield replace(release, known_at=end_of_day(day) if day else None)


def _vintages(folder: str) -> list[Path]:
    paths = files_in(folder, ".xlsx", ".xls")
    if len(paths) == 1:
        return paths
    days = {path: day for path in paths if (day := date_in_name(path.name))}
    advice = "Put the day of release in the name, as in ci_2025-05-12.xlsx."
    if not days:
        raise SourceError(f"The folder {folder} has several workbooks and none is dated. {advice}")
    for path in paths:
        if path not in days:
            log.warning("Skipped %s, which is not dated. %s", path, advice)
    return sorted(days, key=days.__getitem__)


def _workbook_link(page: Reply) -> str:
    if not (link := _LINK.search(page.body.decode(errors="replace"))):
        raise SourceError(
            f"{page.address} is a page with no link to a workbook such as 0512ci.xlsx. "
            "The publisher may be down; if the page has changed, set location to the workbook."
        )
    return html.unescape(link[1])


def _columns(reply: Reply) -> list[Column]:
    for rows in read_sheets(reply.body, reply.name).values():
        for at, row in enumerate(rows):
            headings = [folded(str(cell)) for cell in row.cells]
            if _YEAR in headings and _MONTH in headings:
                if columns := _index_columns(reply.name, rows, at, headings):
                    return columns
                break
    raise SourceError(
        f"{reply.name} has no sheet with the headings {_YEAR}, {_MONTH} and ＣＩ指数. "
        "It is another workbook, or ESRI has changed its layout."
    )


def _index_columns(name: str, rows: list[Row], at: int, headings: list[str]) -> list[Column]:
    year, month = headings.index(_YEAR), headings.index(_MONTH)
    years = (n for n in range(at + 1, len(rows)) if cell_text(rows[n].cells[year]).isdecimal())
    start = next(years, len(rows))
    selects, group = [], ""
    for position, heading in enumerate(headings):
        group = folded(str(rows[0].cells[position])) or group  # a merged cell fills only its first
        selects.append(_SELECTS.get((group, heading), ""))
    places = [position for position, select in enumerate(selects) if select]
    dated = [
        Row(line, [*cells, f"{cell_text(cells[year])}-{cell_text(cells[month])}"])
        for line, cells in rows[start:]
        if any(cell_text(cells[position]) for position in [month, *places])  # not a footnote
    ]
    unheaded = [n for n in range(len(headings)) if is_blank([r.cells[n] for r in rows[:start]])]
    check_no_values_in(name, unheaded, dated, has_value)
    if not dated:
        raise SourceError(f"{name} has no rows of data.")
    table = Table(name, [*selects, "period"], dated)

    def base(position: int) -> str | None:
        return index_base("|".join(str(row.cells[position]) for row in rows[:start]))

    return [Column(table, position, len(selects), base(position)) for position in places]


def _check_not_before_its_data(release: Release, day: date, name: str) -> None:
    for published in release.series.values():
        last = published.to_series().index[-1]
        if (last.year, last.month) >= (day.year, day.month):
            raise SourceError(
                f"{name} is dated {day} but has a value for {last}, which was not known then. "
                "Put the day of release in its name."
            )
