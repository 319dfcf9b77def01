"""FRED's graph download: one CSV a series, with no key."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs

from adapters.formats.columns import Column, column_named, gather
from adapters.formats.tables import read_csv
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import is_url
from adapters.transport.client import Client, is_folder


class FredSource(Source):
    """`select` is a series id, such as `UNRATE`. It has no old vintages.

    `location` is a base URL, a URL with an `id`, a download, or a folder of files such as
    `UNRATE.csv`. FRED is reported to stall agents that it does not know. Checked on 19 downloads.
    """

    default_location = "https://fred.stlouisfed.org/graph/fredgraph.csv"

    @property
    def asks_by_key(self) -> bool:
        return True

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        select = batch[0].select
        if is_folder(self.where):
            return client.get(str(Path(self.where, f"{select}.csv")))
        if is_url(self.where) and "id" not in parse_qs(self.where.partition("?")[2]):
            return replace(client.get(self.where, {"id": select}), name=f"{select}.csv")
        return client.get(self.where)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        table = read_csv(reply.body, reply.name)
        expected = "observation_date or DATE and a series id. FRED may have changed its layout."
        table.check_header(table.header[0] in ("observation_date", "DATE"), expected)
        columns = [Column(table, position) for position in range(1, len(table.header))]
        yield gather(wanted, lambda one: column_named(one.select, columns, reply.name).read(one))
