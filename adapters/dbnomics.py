"""DBnomics, which republishes many statistical offices under one API."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import quote

from adapters import limits
from adapters.bases.keyed import KeyedSeries, Observation, fetch_whole, files_of, only_match
from adapters.errors import HttpError, SourceError
from adapters.formats.columns import gather
from adapters.formats.json_replies import expected_layout, read_json
from adapters.formats.text import index_base
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import is_url
from adapters.transport.client import Client
from nowcasting.data.published import Published

MOST_PAGES = 100

_LAYOUT = "a DBnomics reply with observations"


class DbnomicsSource(Source):
    """`select` is `PROVIDER/DATASET/SERIES`.

    `location` is the API's base, a full URL, a saved reply or a folder. Checked on one transcribed
    reply; paging is from a description.
    """

    default_location = "https://api.db.nomics.world/v22"
    full_url = re.compile(r"\?|/series/[^/]|\.(?:json|zip)$")

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        if self.asks_by_key:
            (one,) = batch
            if one.select.count("/") < 2:
                raise SourceError(
                    f"series '{one.name}': write select as PROVIDER/DATASET/SERIES, "
                    f"not {one.select!r}."
                )
            base = self.where.rstrip("/").removesuffix("/series")
            return _all_pages(client, f"{base}/series/{quote(one.select, safe='/+@:')}")
        if is_url(self.where) and not self.where.endswith(".zip"):
            return _all_pages(client, self.where)
        return fetch_whole(client, self.where, ".json")

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        offered = read_series(reply)

        def read(one: Wanted) -> Published:
            parts = one.select.split("/", 2)
            dataset, key = "/".join(parts[:-1]), parts[-1].split(".")
            if dataset.endswith(":latest"):  # the reply names the release that this stood for
                prefix = dataset.removesuffix("latest")
                named = (series.dataset or "" for series in offered)
                dataset = max((each for each in named if each.startswith(prefix)), default=dataset)
            matches = [series for series in offered if series.matches(dataset, key)]
            return only_match(matches, offered, one.select, reply.name).read(one)

        yield gather(wanted, read)


def read_series(reply: Reply) -> list[KeyedSeries]:
    found = []
    for file in files_of(reply):
        with expected_layout(file, _LAYOUT):
            found += [_series(doc, file.name) for doc in _listing(file)["docs"]]
    return found


def _series(doc: Any, file: str) -> KeyedSeries:
    pairs = enumerate(zip(doc["period"], doc["value"], strict=True), 1)
    return KeyedSeries(
        file,
        f"{doc['provider_code']}/{doc['dataset_code']}",
        tuple(doc["series_code"].split(".")),
        index_base(doc.get("series_name") or ""),
        [Observation(number, str(period), value) for number, (period, value) in pairs],
    )


def _listing(reply: Reply) -> Any:
    answer = read_json(reply)
    errors = [error["message"] for error in answer.get("errors") or []]
    # Where only some of the series asked for are unknown, the others are still good.
    said = answer.get("message") or "; ".join(errors)
    if said and not (answer.get("series") or {}).get("docs"):
        raise SourceError(f"DBnomics answered {str(said)[:200]!r} for {reply.name}. Check select.")
    return answer["series"]


def _all_pages(client: Client, url: str) -> Reply:
    docs: list[Any] = []
    first, size = None, 0
    for _ in range(MOST_PAGES):
        page = _page(client, url, len(docs))
        first, size = first or page, size + len(page.body)
        if size > limits.DOWNLOAD_BYTES:
            break
        with expected_layout(page, _LAYOUT):
            listing = _listing(page)
            if listing.get("offset", len(docs)) != len(docs):
                raise SourceError(f"{first.address} gave another page than the one asked for.")
            docs += listing["docs"]
            if len(docs) >= listing["num_found"]:
                name = f"{first.name.removesuffix('.json')}.json"
                if page is first:
                    return replace(first, name=name)
                # No validators: an unchanged first page says nothing of the others.
                joined = {"series": {"docs": docs, "num_found": len(docs)}}
                return Reply(first.address, name, json.dumps(joined).encode())
            if not listing["docs"]:
                raise SourceError(f"{first.address} stopped after {len(docs)} series. Pull again.")
    raise SourceError(
        f"A DBnomics answer is over the limit of {MOST_PAGES} pages or "
        f"{limits.in_megabytes(limits.DOWNLOAD_BYTES)}. Ask for fewer series."
    )


def _page(client: Client, url: str, offset: int) -> Reply:
    try:
        return client.get(url, {"observations": 1} | ({"offset": offset} if offset else {}))
    except HttpError as error:
        said = None
        with suppress(SourceError, AttributeError):
            said = read_json(Reply("", "", error.body)).get("message")
        if said:
            raise SourceError(f"{error} DBnomics says {str(said)[:200]!r}.") from None
        raise
