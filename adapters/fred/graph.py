"""FRED's graph download: one CSV a series, with no key."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from urllib.parse import parse_qs

from adapters.errors import SourceError
from adapters.formats.columns import Column, column_named, gather
from adapters.formats.tables import read_csv
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import is_url
from adapters.transport.client import Client, is_folder
from nowcasting.naming import quoted

_DATE_HEADINGS = ("observation_date", "DATE")


class FredSource(Source):
    default_location = "https://fred.stlouisfed.org/graph/fredgraph.csv"

    def batches(self, wanted: Sequence[Wanted]) -> list[Sequence[Wanted]]:
        return [[one] for one in wanted]

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        for one in wanted:
            name = f"{one.select}.csv"
            if is_folder(self.where):
                yield client.get(str(Path(self.where, name)))
            elif is_url(self.where) and "id" not in parse_qs(self.where.partition("?")[2]):
                yield replace(client.get(self.where, {"id": one.select}), name=name)
            else:
                yield client.get(self.where)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        table = read_csv(reply.body, reply.name)
        if table.header[0] not in _DATE_HEADINGS or len(table.header) < 2:
            raise SourceError(
                f"{reply.name}, line 1: the header is {quoted(','.join(table.header))}, not "
                f"{' or '.join(_DATE_HEADINGS)} and a series id. FRED may have changed its layout."
            )
        columns = [Column(table, position) for position in range(1, len(table.header))]
        yield gather(wanted, lambda one: column_named(one.select, columns, reply.name).read(one))
