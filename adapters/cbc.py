"""Taiwan's central bank: its open CSV files and the JSON tables of its database."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from adapters.bases.catalogue import CatalogueSource, by_heading, other_table, pick
from adapters.bases.taiwan import BIG5, is_json
from adapters.errors import SourceError
from adapters.formats.columns import Column, gather
from adapters.formats.json_replies import expected_layout, read_json
from adapters.formats.tables import Row, Table, read_csv
from adapters.release import Release, Reply, Wanted
from adapters.transport.client import Client
from nowcasting.data.published import Published

_CODE = r"[A-Z]{2}\w{2}[DMQY]\d{2}"
_NAMED_CODE = re.compile(rf"(?<![A-Z0-9])(?:{_CODE}|FTDOpenData\d+)", re.IGNORECASE | re.ASCII)
_CSV_START = re.compile(rb'(?:\xef\xbb\xbf)?"?([^",\r\n]{1,6})"?,')
_PERIOD_HEADINGS = {
    heading.encode(encoding)
    for heading in ("日期", "期間", "月", "季")
    for encoding in ("utf-8", BIG5)
}


class CbcSource(CatalogueSource):
    """`select` is a table and a heading: `EG41M01/金融業拆款`.

    A CSV's is like `外匯局/FTDOpenData015.csv/NTD/USD`.
    `location` is as for `dgbas`. Checked on 3 CSVs and a transcribed extract; the rate tables are
    from a description.
    """

    default_location = "https://www.cbc.gov.tw/public/data/OpenData/"
    api_location = "https://cpx.cbc.gov.tw/API/DataAPI/Get"
    table_form = re.compile(rf"(?:\w+/)?\w+\.csv|{_CODE}(?:en)?", re.IGNORECASE)
    select_example = "外匯局/FTDOpenData015.csv/NTD/USD or EG41M01/金融業拆款"

    def ask_api(self, client: Client, base: str, table: str, wanted: Sequence[Wanted]) -> Reply:
        return replace(client.get(base, {"FileName": table}), name=f"{table}.json")

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        start = _CSV_START.match(reply.body)
        if is_json(reply.body):
            table, origin, unit = _json_table(reply)
        elif start and start[1] in _PERIOD_HEADINGS:
            table, origin, unit = read_csv(reply.body, reply.name, BIG5), reply.name, None
        else:
            yield self.read_own_file(reply, wanted)
            return
        code = _NAMED_CODE.search(origin)
        places = by_heading([(heading, at) for at, heading in enumerate(table.header) if at])

        def read(one: Wanted) -> Published:
            choice = self.choice(one)
            if code and choice.table and not choice.code.startswith(code[0].lower()):
                raise other_table(reply.name, code[0], choice)
            place = pick(choice.heading, places, reply.name)
            return Column(table, place, unit=unit, thousands_commas=True).read(one)

        yield gather(wanted, read)


def _json_table(reply: Reply) -> tuple[Table, str, str | None]:
    """With the name and the unit that the table gives itself."""
    document = read_json(reply)
    with expected_layout(reply, "a table of the central bank"):
        meta, data = document.get("meta") or {}, document["data"]
        rows = [Row(line, cells) for line, cells in enumerate(data["dataSets"], 1)]
        if not rows:
            raise SourceError(f"{reply.name} has no rows of data.")
        if not all(isinstance(row.cells, list) for row in rows):
            raise TypeError("a row is not a list")
        # Table1, Table2 and so on are levels of headings; the last varies fastest.
        levels = [
            [entry["data"].strip() for entry in data["structure"][f"Table{number + 1}"]]
            for number in range(len(data["structure"]))
        ]
        named, given = math.prod(map(len, levels)), len(rows[0].cells) - 1
        if named != given:
            raise SourceError(f"{reply.name} names {named} columns but has values for {given}.")
        header = Row(0, ["period", *map("/".join, product(*levels))])
        rows = [Row(line, ["-" if c is None else c for c in cells]) for line, cells in rows]
        table = Table.from_rows(f"{reply.name}'s dataSets", [header, *rows])
        unit = (meta.get("units") or "").strip() or None
        return table, str(meta.get("filename") or reply.name), unit
