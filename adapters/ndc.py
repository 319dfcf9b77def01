"""Taiwan's National Development Council: the business indicators and their components."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from adapters.bases.taiwan import BIG5, is_json
from adapters.errors import SourceError
from adapters.formats.archives import is_zip, pack, unzip
from adapters.formats.columns import Absent, Column, gather
from adapters.formats.json_replies import read_json
from adapters.formats.sheets import is_workbook, read_sheets
from adapters.formats.tables import Table, read_csv
from adapters.formats.text import folded, index_base, listed
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.client import Client, files_in, is_folder
from nowcasting.data.published import Published

_ALIASES = {
    "leading": "領先指標綜合指數",
    "coincident": "同時指標綜合指數",
    "lagging": "落後指標綜合指數",
    "leading-detrended": "領先指標不含趨勢指數",
    "coincident-detrended": "同時指標不含趨勢指數",
    "lagging-detrended": "落後指標不含趨勢指數",
}
_AS_PUBLISHED = "原始數值"  # the export's second header row: levels, not growth rates


class NdcSource(Source):
    """`select` is `leading`, `coincident` or `lagging`, or the start of any heading.

    Add `-detrended` for an index without trend, or put a member's name and a slash before a heading
    that members share. `location` is the dataset record, the zip, a folder of its members, one
    member, or an xls export. Checked on the five tables and one export; the record is from a
    description.
    """

    default_location = "https://data.gov.tw/api/v2/rest/dataset/6099"
    agent_names_library = False  # its server is reported to refuse Python's own agents

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        if is_folder(self.where):
            # The members are one release, so they are stored as one reply.
            members = [client.get(str(path)) for path in files_in(self.where, ".csv")]
            packed = pack((member.name, member.body) for member in members)
            return Reply(self.where, Path(self.where).name, packed)
        reply = client.get(self.where)
        return client.follow(reply, _zip_link(reply)) if is_json(reply.body) else reply

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        columns = [
            Column(table, position, unit=index_base(heading), thousands_commas=True)
            for table in _tables(reply)
            for position, heading in enumerate(table.header[1:], 1)
        ]
        yield gather(wanted, lambda one: _read(one, columns, reply.name))


def _zip_link(dataset: Reply) -> str:
    record = read_json(dataset)
    try:
        offers = record["result"]["distribution"]
        offers = [offer for offer in offers if offer.get("resourceDownloadUrl")]
        zips = [
            offer
            for offer in offers
            if "zip" in f"{offer.get('resourceFormat')} {offer['resourceDownloadUrl']}".lower()
        ]
        return str((zips or offers)[0]["resourceDownloadUrl"])
    except (LookupError, TypeError, AttributeError):
        raise SourceError(
            f"{dataset.address} gives no link in result.distribution[].resourceDownloadUrl. "
            "Set location to the zip itself."
        ) from None


def _tables(reply: Reply) -> list[Table]:
    if is_workbook(reply.body):
        return [_exported_table(reply)]
    if is_json(reply.body):
        raise SourceError(f"{reply.name} is JSON, not data. Use the zip that it links to.")
    if not is_zip(reply.body):
        return [_member_table(reply.body, reply.name)]
    tables = [
        _member_table(content, f"{reply.name}/{path}")
        for path, content in unzip(reply.body, reply.name, BIG5)
        if _holds_data(PurePosixPath(path).name.lower())
    ]
    if not tables:
        raise SourceError(f"{reply.name} holds no CSV file of indicators.")
    return tables


def _holds_data(name: str) -> bool:
    return name.endswith(".csv") and not name.startswith(("schema-", "manifest.", "."))


def _member_table(body: bytes, name: str) -> Table:
    table = read_csv(body, name, BIG5)
    expected = "Date and the indicators. The NDC may have changed its layout."
    table.check_header(folded(table.header[0]) == "date", expected)
    return table


def _exported_table(reply: Reply) -> Table:
    """The workbook that the NDC's query site saves."""
    rows = next(iter(read_sheets(reply.body, reply.name).values()), [])
    if len(rows) < 2 or {str(cell) for cell in rows[1].cells[1:]} != {_AS_PUBLISHED}:
        raise SourceError(
            f"{reply.name}, line 2: not an NDC export of levels. Export {_AS_PUBLISHED} only."
        )
    return Table.from_rows(reply.name, [rows[0], *rows[2:]])


def _read(wanted: Wanted, columns: Sequence[Column], file: str) -> Published:
    matches = _matching(wanted.select, columns)
    if not matches:
        headings = [column.heading for column in columns]
        aliases = [alias for alias in _ALIASES if _matching(alias, columns)]
        raise Absent(
            f"{file} has no column that starts with {wanted.select!r}. "
            f"Set select to one of: {listed([*aliases, *headings])}."
        )
    # Members repeat columns, but not always with the same figures: exports differ between two.
    if len({folded(column.heading) for column in matches}) == 1:
        first, *others = (column.read(wanted) for column in matches)
        if all(_same(first, other) for other in others):
            return first
    raise Absent(
        f"{wanted.select!r} fits different columns of {file}. "
        f"Set select to one of: {listed(map(_full_name, matches))}."
    )


def _matching(select: str, columns: Sequence[Column]) -> list[Column]:
    """By prefix, as headings end in a base year that changes."""
    start = folded(_ALIASES.get(folded(select), select))
    named = [
        (column, name)
        for column in columns
        for name in ([_full_name(column), column.heading] if "/" in start else [column.heading])
    ]
    return [column for column, name in named if folded(name) == start] or [
        column for column, name in named if folded(name).startswith(start)
    ]


def _full_name(column: Column) -> str:
    return f"{PurePosixPath(column.table.name).stem}/{column.heading}"


def _same(one: Published, other: Published) -> bool:
    return np.array_equal(one.periods, other.periods) and np.array_equal(
        one.values, other.values, equal_nan=True
    )
