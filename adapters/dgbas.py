"""Taiwan's statistics office (DGBAS): its XML files and its SDMX-JSON database."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from adapters.addresses import redact
from adapters.catalogue import CatalogueSource
from adapters.client import Client, Reply
from adapters.columns import gather
from adapters.dgbas_json import JsonTable
from adapters.dgbas_xml import XmlTable
from adapters.markup import is_markup
from adapters.source import Release, Wanted
from adapters.taiwan import is_json

_FIRST_YEAR = 1981


class DgbasSource(CatalogueSource):
    default_location = "https://ws.dgbas.gov.tw/001/Upload/461/relfile/11525/"
    api_location = "https://nstatdb.dgbas.gov.tw/dgbasAll/webMain.aspx"
    table_form = re.compile(r"(?:\w+/)?\w+\.xml|A\d{9}", re.IGNORECASE)
    select_example = "230555/pr0101a1m.xml/總指數 or A040107010/失業率/合計"

    def ask_api(self, client: Client, base: str, table: str, wanted: Sequence[Wanted]) -> Reply:
        first, last = ("Q1", "Q4") if wanted[0].frequency == "quarterly" else ("M1", "M12")
        # Clients disagree on a selector's dots; the empty one is known to give the whole table.
        url = f"{base}?sdmx/{table}//"
        # With no end, the server stops in 2019.
        span = {
            "startTime": f"{_FIRST_YEAR}-{first}",
            "endTime": f"{datetime.now(UTC).year}-{last}",
        }
        return replace(client.get(url, span), address=redact(url), name=f"{table}.json")

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        if not is_markup(reply.body) and not is_json(reply.body):
            yield self.read_own_file(reply, wanted)
            return
        table = XmlTable(reply) if is_markup(reply.body) else JsonTable(reply)
        yield gather(wanted, lambda one: table.read(self.choice(one), one))
