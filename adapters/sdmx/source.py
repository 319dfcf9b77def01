"""SDMX services: the BIS, the OECD, the ECB, Eurostat, the Bundesbank and the IMF."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple, Self
from urllib.parse import quote

from pydantic import Field, model_validator

from adapters.bases.keyed import WILDCARDS, KeyedSeries, fetch_whole, only_match
from adapters.errors import HttpError, SourceError
from adapters.formats.columns import Absent, gather
from adapters.formats.text import listed
from adapters.release import Release, Reply, Wanted
from adapters.sdmx.layouts import read_series
from adapters.source import Source
from adapters.transport.client import Client
from nowcasting.data.published import Published
from nowcasting.naming import quoted

MOST_KEYS_A_REQUEST = 60  # keeps the address short enough for any server

_PAST_THE_BASE = re.compile(r"(?:/data)?/*$")
_CSV = "application/vnd.sdmx.data+csv;version=1.0.0"


@dataclass(frozen=True)
class Provider:
    base: str
    format: str
    paths: tuple[str, ...] = ("data/{flow}/{key}",)  # the next is tried after a 404
    empty_statuses: tuple[int, ...] = (204, 404)
    min_interval_seconds: float = 0
    accept: str | None = None  # for those that choose the format by this header
    is_slow: bool = False


PROVIDERS = {
    "bis": Provider(
        "https://stats.bis.org/api",
        "csv",
        ("v2/data/dataflow/BIS/{id}/{version}/{key}", "v1/data/{flow}/{key}"),
        is_slow=True,
    ),
    "oecd": Provider("https://sdmx.oecd.org/public/rest", "csvfile", min_interval_seconds=60),
    "ecb": Provider("https://data-api.ecb.europa.eu/service", "csvdata"),
    "eurostat": Provider(
        "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1",
        "SDMX-CSV",
        empty_statuses=(204, 400, 404),
    ),
    "bundesbank": Provider("https://api.statistiken.bundesbank.de/rest", "sdmx_csv", accept=_CSV),
    "imf": Provider("https://api.imf.org/external/sdmx/2.1", "", accept=_CSV),
}
# The BIS can think for 25 s before it begins even a small reply.
_SLOW_LIMITS = {"timeout_seconds": 120, "stall_seconds": 45}


class Query(NamedTuple):
    flow: str  # ID, AGENCY,ID or AGENCY,ID,VERSION; empty for a bare key
    key: tuple[str, ...]

    @classmethod
    def of(cls, wanted: Wanted) -> Self:
        flow, _, key = wanted.select.strip().rpartition("/")
        return cls(flow, tuple(re.split(r"[.:]", key)))

    @property
    def flow_id(self) -> str:
        return self.flow.split(",")["," in self.flow]

    @property
    def version(self) -> str:
        return "".join(self.flow.split(",")[2:]) or "1.0"


class SdmxSource(Source):
    """`select` is `FLOW/KEY`, such as `WS_SPP/Q.US.N.628`; an empty code or `*` matches any.

    The OECD's flows are written `AGENCY,ID,VERSION`. `location` may be a full URL, a file, or a
    folder of CSV, JSON and zip files; the bare key is then enough. Name a BIS file after its flow
    if its key fits two. Files do not date themselves, and the OECD's editions are separate series,
    not vintages. Half-years are refused.

    Keys that differ in one dimension share a request, up to 60. The OECD allows 60 calls an hour,
    so its requests are a minute apart. Checked on 4 bulk files and 9 replies, 5 of them
    transcribed; rate limits, labelled CSV, the Bundesbank and the IMF are from a description.
    """

    full_url = re.compile(r"\?|/data/[^/]+/[^/]|\.(?:csv|zip|json)$", re.IGNORECASE)

    provider: Literal["bis", "oecd", "ecb", "eurostat", "bundesbank", "imf"] = Field(
        "bis", description="Whose service it is; gives the default location."
    )

    @model_validator(mode="before")
    @classmethod
    def _has_the_providers_defaults(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and (provider := PROVIDERS.get(str(keys.get("provider", "bis")))):
            slow = _SLOW_LIMITS if provider.is_slow and _SLOW_LIMITS.keys().isdisjoint(keys) else {}
            return {"min_interval_seconds": provider.min_interval_seconds, **slow, **keys}
        return keys

    @property
    def where(self) -> str:
        return PROVIDERS[self.provider].base if self.location is None else self.location

    def batches(self, wanted: Sequence[Wanted]) -> list[Sequence[Wanted]]:
        return _neighbours(wanted) if self.asks_by_key else [wanted]

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        """One request serves several keys."""
        return (self.ask(client, batch) for batch in self.batches(wanted))

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        provider = PROVIDERS[self.provider]
        if not self.asks_by_key:
            # A full URL may be any service's, and some answer in XML unless asked otherwise.
            accept = provider.accept or f"{_CSV}, */*;q=0.1"
            headers = {} if "format=" in self.where else {"Accept": accept}
            return fetch_whole(client, self.where, ".csv", ".json", ".zip", headers=headers)
        queries = [Query.of(one) for one in batch]
        first = queries[0]
        if not first.flow:
            raise SourceError(
                f"series '{batch[0].name}': select {batch[0].select!r} names no flow. "
                "Write FLOW/KEY, as in WS_SPP/Q.JP.N.628."
            )
        dimensions = zip(*(query.key for query in queries), strict=True)
        key = ".".join("+".join(sorted(set(codes))) for codes in dimensions)
        parts = {"flow": first.flow, "id": first.flow_id, "version": first.version, "key": key}
        escaped = {name: quote(part, safe="+,@*") for name, part in parts.items()}
        base = _PAST_THE_BASE.sub("", self.where, count=1)
        if self.provider == "bis":
            base = re.sub(r"/v[12]$", "", base)
        params = {"format": provider.format} if provider.format else {}
        headers = {"Accept": provider.accept} if provider.accept else {}
        for path in provider.paths:
            try:
                reply = client.get(f"{base}/{path.format(**escaped)}", params, headers)
            except HttpError as error:
                if error.status not in provider.empty_statuses:
                    raise
                refusal = error
            else:
                return replace(reply, name=f"{first.flow_id}.csv")
        said = " ".join(
            re.sub(r"<[^>]*>", " ", refusal.body[:2000].decode(errors="replace")).split()
        )
        raise SourceError(
            f"{self.provider} has no data for {first.flow}/{key} "
            f"(HTTP {refusal.status}, {quoted(said)}). Check select and location."
        )

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        offered = read_series(reply)
        queries = {one.name: Query.of(one) for one in wanted}

        def read(one: Wanted) -> Published:
            query = queries[one.name]
            matches = [series for series in offered if series.matches(query.flow_id, query.key)]
            series = only_match(matches, offered, one.select, reply.name)
            _check_flow_is_certain(series, list(queries.values()))
            return series.read(one)

        yield gather(wanted, read)


def _check_flow_is_certain(series: KeyedSeries, queries: Sequence[Query]) -> None:
    """A BIS reply does not name its flow, and one key can exist in several."""
    if series.dataset is None:
        flows = sorted({q.flow_id for q in queries if q.flow and series.matches("", q.key)})
        if len(flows) > 1:
            raise Absent(
                f"{series.file} does not name its flow, and {series.label} fits {listed(flows)}. "
                f"Name the file after its flow, as in {flows[0]}.csv."
            )


def _neighbours(wanted: Sequence[Wanted]) -> list[Sequence[Wanted]]:
    """Groups whose keys differ in one dimension, so that one request brings just those series."""
    groups: dict[object, list[Wanted]] = defaultdict(list)
    for one in wanted:
        flow, key = query = Query.of(one)
        groups[query].append(one)
        for at, code in enumerate(key):
            if flow and code not in WILDCARDS:
                groups[flow, key[:at], key[at + 1 :]].append(one)
    batches: list[Sequence[Wanted]] = []
    left = list(groups.values())
    while left:
        batches.append(max(left, key=len)[:MOST_KEYS_A_REQUEST])
        taken = set(batches[-1])
        left = [rest for group in left if (rest := [one for one in group if one not in taken])]
    return batches
