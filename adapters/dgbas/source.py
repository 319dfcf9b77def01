"""Taiwan's statistics office (DGBAS): its XML files and its SDMX-JSON database."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from adapters.bases.catalogue import CatalogueSource
from adapters.bases.taiwan import is_json
from adapters.dgbas.json_tables import JsonTable, selector
from adapters.dgbas.xml_files import XmlTable
from adapters.formats.columns import gather
from adapters.formats.markup import is_markup
from adapters.release import Release, Reply, Wanted
from adapters.transport.addresses import redact
from adapters.transport.client import Client

_FIRST_YEAR = 1981


class DgbasSource(CatalogueSource):
    """`select` is a table and a heading: `A040107010/失業率/合計`.

    An XML file's is like `230555/pr0101a1m.xml/總指數`.
    The start of each part is enough. `location` is another base, one reply, a folder with each
    table's code in its file's name, or any table that the `file` adapter reads.

    The SDMX tables write a missing value as 0, so a true 0 is lost: select levels. Their server may
    refuse addresses outside Taiwan, which is why the preset takes the CPI from XML and not from
    `A030601015`. Checked on 16 tables and a transcribed XML extract; requests and core CPI are from
    a description.
    """

    default_location = "https://ws.dgbas.gov.tw/001/Upload/461/relfile/11525/"
    api_location = "https://nstatdb.dgbas.gov.tw/dgbasAll/webMain.aspx"
    table_form = re.compile(r"(?:\w+/)?\w+\.xml|A\d{9}", re.IGNORECASE)
    select_example = "230555/pr0101a1m.xml/總指數 or A040107010/失業率/合計"

    def ask_api(self, client: Client, base: str, table: str, wanted: Sequence[Wanted]) -> Reply:
        # The empty selector lists a table's items, but is not known to take a range, and without
        # one the server stops in 2019. So the figures are asked for as working clients do, by item.
        listing = replace(client.get(f"{base}?sdmx/{table}//"), name=f"{table}.json")
        if not is_json(listing.body):
            return listing  # parsing it reports what the server said
        items = selector(listing, [self.choice(one).heading for one in wanted])
        # Years come mixed in with either.
        finer = [one.frequency for one in wanted if one.frequency != "annual"]
        unit, last = ("Q", 4) if finer[:1] == ["quarterly"] else ("M", 12)
        url = f"{base}?sdmx/{table}/{items}.{unit}"
        span = {
            "startTime": f"{_FIRST_YEAR}-{unit}1",
            "endTime": f"{datetime.now(UTC).year}-{unit}{last}",
        }
        return replace(client.get(url, span), address=redact(url), name=listing.name)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        if not is_markup(reply.body) and not is_json(reply.body):
            yield self.read_own_file(reply, wanted)
            return
        table = XmlTable(reply) if is_markup(reply.body) else JsonTable(reply)
        yield gather(wanted, lambda one: table.read(self.choice(one), one))
