"""A user's own CSV: a column of periods and a column for each series."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from adapters.cells import is_period
from adapters.client import Client, Reply
from adapters.columns import Column, column_named, gather
from adapters.errors import SourceError
from adapters.source import Release, Source, Wanted
from adapters.tables import Table, read_csv
from adapters.text import folded
from nowcasting.published import Published

_PERIOD_HEADINGS = ("period", "date", "observation_date", "time_period")


class FileSource(Source):
    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        yield client.get(self.where)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        columns = _value_columns(read_csv(reply.body, reply.name))
        # A lone column that bears one series' name is not also the data of another.
        is_spare = len(columns) == 1 and all(
            folded(one.name) != folded(columns[0].heading) for one in wanted
        )

        def read(one: Wanted) -> Published:
            if is_spare and one.select == one.name:
                return columns[0].read(one)
            return column_named(one.select, columns, reply.name).read(one)

        yield gather(wanted, read)


def _value_columns(table: Table) -> list[Column]:
    headings = [folded(heading) for heading in table.header]
    period = next((headings.index(name) for name in _PERIOD_HEADINGS if name in headings), 0)
    if is_period(table.header[period]):
        raise SourceError(f"{table.name} has no header. Add a first line such as period,value.")
    columns = [
        Column(table, at, period) for at, name in enumerate(headings) if name and at != period
    ]
    if not columns:
        raise SourceError(
            f"{table.name} needs a column of periods and a named column of values, "
            "separated by commas."
        )
    return columns
