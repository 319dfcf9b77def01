"""The Global Economic Monitor, from the API or from its workbooks."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any
from urllib.parse import quote
from weakref import WeakKeyDictionary

from pydantic import model_validator

from adapters.errors import HttpError, SourceError
from adapters.formats.archives import is_zip
from adapters.formats.json_replies import expected_layout
from adapters.formats.sheets import is_workbook
from adapters.formats.text import listed
from adapters.release import Release, Reply, Wanted
from adapters.source import Held, Source
from adapters.transport.client import Client, files_in, is_folder
from adapters.worldbank import layouts
from adapters.worldbank.keys import Key, plain

MOST_ECONOMIES_A_REQUEST = 21  # 27 are reported to take 70 s, and its gateway gives up at 100
MOST_PAGES = 100

_ROWS_A_PAGE = 20_000  # an economy has some 700, of all frequencies
_SAMPLE_YEARS = 3
_SLOW_LIMITS = {"timeout_seconds": 240, "stall_seconds": 90}
# A client serves one pull, which so asks only once when the database last changed.
_UPDATES: WeakKeyDictionary[Client, date | None] = WeakKeyDictionary()


class WorldBankSource(Source):
    """`select` is `SERIES/ECONOMY`, such as `IPTOTSAKD/DEU`.

    The presets' series and economies may be named by id or by title. For any other, the API takes
    ids and a workbook its title and heading: `Total Reserves/Brazil`. `location` is the API's base,
    a folder of workbooks under their published names, one of them, or their zip, which is reported
    to be no longer updated.

    A request holds one series of up to 21 economies, and is reported to take a minute. A zero is
    read as a gap, and the newest month of share prices may be unfinished. There are no vintages.
    Checked on 8 workbooks of March 2025; the API is from a description.
    """

    default_location = "https://api.worldbank.org/v2"
    full_url = re.compile(r"\?|\.(?:xlsx?|zip|json)$", re.IGNORECASE)
    coverage_varies = True

    @model_validator(mode="before")
    @classmethod
    def _is_patient(cls, keys: Any) -> Any:
        return _SLOW_LIMITS | keys if _SLOW_LIMITS.keys().isdisjoint(keys) else keys

    def batches(self, wanted: Sequence[Wanted]) -> list[Sequence[Wanted]]:
        """A workbook, or a request: one series of several economies."""
        if not self.asks_by_key and not self._is_folder():
            return [wanted]
        groups: dict[str, dict[str, list[Wanted]]] = defaultdict(lambda: defaultdict(list))
        for one in wanted:
            series, economy = Key.of(one)
            # The API refuses a whole request for one code that it does not know.
            apart = self.asks_by_key and not re.fullmatch("[A-Z]{3}", economy)
            groups[one.select if apart else series][economy].append(one)
        batches: list[Sequence[Wanted]] = []
        for group in groups.values():
            codes, size = (
                sorted(group),
                MOST_ECONOMIES_A_REQUEST if self.asks_by_key else len(group),
            )
            for at in range(0, len(codes), size):
                batches.append([one for code in codes[at : at + size] for one in group[code]])
        return batches

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        return (self.ask(client, batch) for batch in self.batches(wanted))

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        if self.asks_by_key:
            return self._download(client, batch, "all")
        if not self._is_folder():
            return client.get(self.where)
        title = _first_key(batch).title
        for path in files_in(self.where, *layouts.WORKBOOK_SUFFIXES):
            if plain(path.stem) == plain(title):
                return client.get(str(path))
        raise SourceError(
            f"The folder {self.where} has no workbook '{title}.xlsx', "
            f"for {listed(one.name for one in batch)}."
        )

    def resume(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None, held: Held
    ) -> Iterator[Reply]:
        if not self.asks_by_key or (updated := self._last_update(client)) is None:
            yield from self.fetch(client, wanted, since)
            return
        edition = f"#{updated}"
        # On the day of an update, more of it may be still to come.
        if since and since.date() > updated and any(each.endswith(edition) for each in held()):
            return
        for reply in self.fetch(client, wanted, since):
            yield replace(reply, address=reply.address + edition)

    def sample(self, client: Client, wanted: Sequence[Wanted], now: datetime) -> Iterator[Reply]:
        if not self.asks_by_key:
            return self.fetch(client, wanted, now)
        times = ";".join(_periods_before(self._last_update(client) or now))
        return (self._download(client, batch, times) for batch in self.batches(wanted))

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        is_files = is_zip(reply.body) or is_workbook(reply.body)
        yield (layouts.from_workbooks if is_files else layouts.from_api)(reply, wanted)

    @property
    def _database(self) -> str:
        return self.where.rstrip("/").removesuffix("/sources/15") + "/sources/15"

    def _is_folder(self) -> bool:
        try:
            return is_folder(self.where)
        except SourceError:
            return False  # fetching it reports the fault

    def _last_update(self, client: Client) -> date | None:
        """None if it will not say, which is no reason to go without the data."""
        if client not in _UPDATES:
            _UPDATES[client] = None
            try:
                reply = client.get(self._database, {"format": "json"})
            except HttpError:
                return None
            if day := re.search(rb'"lastupdated"\s*:\s*"(\d{4}-\d\d-\d\d)', reply.body):
                with expected_layout(reply, layouts.LAYOUT):
                    _UPDATES[client] = date.fromisoformat(day[1].decode())
        return _UPDATES[client]

    def _download(self, client: Client, batch: Sequence[Wanted], times: str) -> Reply:
        series = quote(_first_key(batch).series, safe="")
        codes = ";".join(sorted({quote(Key.of(one).economy, safe="") for one in batch}))
        url = f"{self._database}/country/{codes}/series/{series}/time/{times}"

        def page(**more: int) -> Reply:
            reply = client.get(url, {"format": "json", "per_page": _ROWS_A_PAGE, **more})
            return replace(reply, name=f"{series}.json")

        first = page()
        whole = layouts.read_answer(first)
        with expected_layout(first, layouts.LAYOUT):
            if (pages := int(whole["pages"])) <= 1:
                return first
            if pages > MOST_PAGES:
                raise SourceError(f"{first.name} has over the limit of {MOST_PAGES} pages.")
            for number in range(2, pages + 1):
                answer = layouts.read_answer(page(page=number))
                if answer.get("lastupdated") != whole.get("lastupdated"):
                    raise SourceError(f"{first.name} was updated between two of its pages.")
                layouts.rows_of(whole).extend(layouts.rows_of(answer))
        return Reply(first.address, first.name, json.dumps(whole).encode())


def _first_key(batch: Sequence[Wanted]) -> Key:
    if not all(key := Key.of(batch[0])):
        raise SourceError(
            f"series '{batch[0].name}': write select as SERIES/ECONOMY, like IPTOTSAKD/DEU, "
            f"not {batch[0].select!r}."
        )
    return key


def _periods_before(day: date) -> Iterator[str]:
    """The last few years' periods that had ended. The API may refuse any that it has not."""
    this_month = 12 * day.year + day.month - 1
    for count in range(this_month - 12 * _SAMPLE_YEARS, this_month):
        year, month = count // 12, count % 12 + 1
        yield f"{year}M{month:02}"
        if month % 3 == 0:
            yield f"{year}Q{month // 3}"
        if month == 12:
            yield str(year)
