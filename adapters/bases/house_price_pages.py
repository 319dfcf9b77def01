"""Web pages that print a quarterly index by region."""

import logging
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

from adapters.bases.stand_in import read_stand_in
from adapters.bases.taiwan import stated_base
from adapters.errors import SourceError
from adapters.formats.columns import Absent, Column, gather
from adapters.formats.markup import Element, is_markup, read_html
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.tables import Row, Table
from adapters.formats.text import folded, listed
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.client import Client, files_in, is_folder
from nowcasting.data.published import Published

log = logging.getLogger(__name__)


class HousePricePage(Source, ReadOptions):
    nation: ClassVar[str]  # the heading that `national` stands for

    @abstractmethod
    def tables(self, page: Element) -> Iterator[tuple[Element, list[Row]]]:
        """Each element that holds the index, with its header and rows, the quarter first."""

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        if not is_folder(self.where):
            return client.get(self.where)
        paths = files_in(self.where, ".html", ".htm", ".csv", ".tsv", ".xls", ".xlsx")
        if len(paths) > 1:
            names = listed(path.name for path in paths)
            raise SourceError(f"The folder {self.where} has {names}. Set location to one of them.")
        return client.get(str(paths[0]))

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        wanted = [
            Wanted(one.name, self.nation, one.frequency) if one.select == "national" else one
            for one in wanted
        ]
        if not is_markup(reply.body):
            yield read_stand_in(reply, wanted, self)
            return
        page = read_html(reply.body, reply.name)
        tables = []
        for element, rows in self.tables(page):
            if not element.closed:
                raise SourceError(f"{reply.name} is cut short inside its table. Fetch it again.")
            tables.append(Table.from_rows(reply.name, _whole(rows, reply.name)))
        if not tables:
            raise SourceError(
                f"{reply.name} is a page without the table of house prices. The publisher may be "
                "down; if the page has changed, set location to a spreadsheet of the index."
            )
        unit = stated_base(page.text)
        yield gather(wanted, lambda one: _read(one, tables, reply.name, unit))


def _whole(rows: list[Row], name: str) -> list[Row]:
    """A short row does not say which regions it lacks. If all are short, the header is wrong."""
    short = [row for row in rows if len(row.cells) < len(rows[0].cells)]
    if len(short) == len(rows) - 1:
        return rows
    for row in short:
        log.warning("Skipped %s in %s: it has fewer values than regions.", row.cells[0], name)
    return [row for row in rows if row not in short]


def _read(wanted: Wanted, tables: Sequence[Table], name: str, unit: str | None) -> Published:
    rows = [
        Row(line, [cells[0], "" if cells[at] in ("—", "–") else cells[at]])
        for table in tables
        for at, heading in enumerate(table.header)
        if at and _region(heading) == _region(wanted.select)
        for line, cells in table.rows
    ]
    if not rows:
        regions = listed(heading for table in tables for heading in table.header[1:])
        raise Absent(
            f"{name} has no region {wanted.select!r}. Set select to one of: national, {regions}."
        )
    table = Table(name, ["period", wanted.select], rows)
    return Column(table, 1, unit=unit, thousands_commas=True).read(wanted)


def _region(heading: str) -> str:
    return folded(heading).replace("臺", "台")
