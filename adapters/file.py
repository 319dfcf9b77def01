"""A user's own table, as text or as a workbook."""

import logging
from collections.abc import Iterator, Sequence

from adapters.formats.columns import gather
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import understand
from adapters.formats.text import folded
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from nowcasting.data.published import Published

log = logging.getLogger(__name__)


class FileSource(Source, ReadOptions):
    """`location` is the path or URL of a CSV, TSV, xls or xlsx file.

    `select` is a column's heading or code, or a long table's key, and may be left out if there is
    one series. Columns of one name are told apart by another header row: `CI/leading`.
    """

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        table = understand(reply, self)
        if table.unread_table:
            message = "%s: left out the table from line %d. Set table to 1 to confirm, or to 2."
            log.warning(message, table.file, table.unread_table)
        first, *others = [table.lone] if table.lone else table.numeric
        # A lone column that bears one series' name is not also the data of another.
        is_spare = not others and all(folded(one.name) != folded(first.name) for one in wanted)
        names = {folded(series.name) for series in table.series}

        def read(one: Wanted) -> Published:
            if is_spare and one.select == one.name and folded(one.name) not in names:
                return first.read(one)
            return table.named(one.select).read(one)

        yield gather(wanted, read)
