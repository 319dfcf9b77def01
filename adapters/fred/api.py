"""FRED's API, which needs a key and gives every vintage of a series (ALFRED)."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import Field, SecretStr

from adapters import limits
from adapters.errors import HttpError, SourceError
from adapters.formats.dates import end_of_day
from adapters.formats.json_replies import expected_layout, read_json
from adapters.fred.vintages import OPEN_END, releases_in
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import is_url, redact, with_parameters
from adapters.transport.client import Client, files_in, is_folder

VINTAGES_PER_CALL = 2_000
_PAGE_SIZES = {"observations": 100_000, "vintage_dates": 10_000}
_FRED_ZONE = "America/Chicago"
_NO_VINTAGES = "does not exist in ALFRED"
_LAYOUT = "a reply of FRED's API"


class FredApiSource(Source):
    """`select` is a series id. Every day of change is a vintage.

    `location` is the API's root, a saved reply with the id in its name, or a folder of those. A
    saved reply must hold all its pages, with `units=lin` and `output_type` 1 or 4. FRED's day ends
    after the UTC day, so an old vintage from a Chicago evening is dated up to six hours early.
    Checked on 6 replies; paging is from a description.
    """

    default_location = "https://api.stlouisfed.org/fred"

    api_key: SecretStr | None = Field(None, description="Needed only for a URL.")
    backfill: bool = Field(True, description="Take the old vintages at the first pull.")
    min_interval_seconds: float = Field(0.5, ge=0, le=3_600, description="FRED allows 2 a second.")

    def batches(self, wanted: Sequence[Wanted]) -> list[Sequence[Wanted]]:
        return [[one] for one in wanted] if is_url(self.where) else [wanted]

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        if is_folder(self.where):
            paths = [p for p in files_in(self.where, ".json") if _named_in(p.name, wanted)]
            for one in wanted:
                if not any(_named_in(path.name, [one]) for path in paths):
                    raise SourceError(f"The folder {self.where} has no {one.select}.json.")
            yield from (client.get(str(path)) for path in paths)
        elif not is_url(self.where):
            yield client.get(self.where)
        else:
            for one in wanted:
                yield from _Series(client, self.where, one.select, self._key()).replies(
                    since, self.backfill
                )

    def sample(self, client: Client, wanted: Sequence[Wanted], now: datetime) -> Iterator[Reply]:
        return self.model_copy(update={"backfill": False}).fetch(client, wanted, None)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        with expected_layout(reply, _LAYOUT):
            answer = _answer(reply)
            if "observations" not in answer:
                raise SourceError(f"{reply.name} is not a reply of series/observations.")
            # FRED's own reply does not name its series.
            if "series_id" in answer:
                held = [one for one in wanted if one.select.upper() == answer["series_id"].upper()]
            else:
                held = _named_in(reply.name, wanted) or (list(wanted) if len(wanted) == 1 else [])
                if len({one.select for one in held}) > 1:
                    raise SourceError(f"{reply.name} is named for several series. Rename it.")
            releases = [each for one in held for each in releases_in(answer, reply.name, one)]
        yield from releases
        # Undated: the reply does not say that the others were unpublished at its dates.
        if missing := {
            one.name: f"{reply.name} has no values for {one.select!r}, or does not name it."
            for one in wanted
            if one not in held or not releases
        }:
            yield Release({}, missing)

    def _key(self) -> dict[str, str]:
        if self.api_key and self.api_key.get_secret_value():
            return {"api_key": self.api_key.get_secret_value()}
        if "api_key=" in self.where:
            return {}
        raise SourceError(
            'FRED\'s API needs a key: set api_key = "${FRED_API_KEY}". The fred adapter needs none.'
        )


class _Series:
    """The calls for one series, whose pages and windows are joined into one reply."""

    def __init__(self, client: Client, location: str, series: str, key: dict[str, str]) -> None:
        self._client, self._series, self._key = client, series, key
        self._url = urlsplit(location)

    def replies(self, since: datetime | None, backfill: bool) -> Iterator[Reply]:
        days = self._vintage_days() if since or backfill else []
        if not days:
            answer = self._call("observations", {})
            yield self._joined(answer | {"undated": True})
            return
        if since:
            # That day again, as its release may have come after the pull.
            days = [day for day in days if day >= _fred_day(since)]
        if not days:
            return
        starts = days[::VINTAGES_PER_CALL]
        ends = [start - timedelta(days=1) for start in starts[1:]] + [OPEN_END]
        windows = [
            self._call("observations", {"realtime_start": str(start), "realtime_end": str(end)})
            for start, end in zip(starts, ends, strict=True)
        ]
        # FRED's day ends after ours, so the end of ours can be before these were published.
        today = _fred_day(datetime.now(UTC))
        seen_live = [day for day in days if day >= today or (since and end_of_day(day) < since)]
        rows = [row for window in windows for row in window["observations"]]
        whole = {"observations": rows, "count": len(rows), "realtime_end": str(OPEN_END)}
        yield self._joined(windows[0] | whole | {"seen_live": list(map(str, seen_live))})

    def _vintage_days(self) -> list[date]:
        try:
            days = self._call("vintage_dates", {})["vintage_dates"]
        except HttpError as error:
            if _NO_VINTAGES in str(error):
                return []
            raise
        with expected_layout(self._joined({}), _LAYOUT):
            return sorted(set(map(date.fromisoformat, days)))

    def _call(self, field: str, window: Mapping[str, str]) -> dict[str, Any]:
        rows: list[Any] = []
        size = 0
        while True:
            reply = self._page(field, {**window, "limit": _PAGE_SIZES[field], "offset": len(rows)})
            size += len(reply.body)
            limits.check_bytes(size, limits.DOWNLOAD_BYTES, f"The pages of {self._series} are")
            with expected_layout(reply, _LAYOUT):
                page = _answer(reply)
                if page["offset"] != len(rows) or (not page[field] and page["count"] > len(rows)):
                    raise SourceError(
                        f"FRED stopped after {len(rows)} of {page['count']} rows of {self._series}."
                    )
                rows += page[field]
                if len(rows) >= page["count"]:
                    return page | {field: rows, "offset": 0}

    def _page(self, field: str, parameters: Mapping[str, str | int]) -> Reply:
        try:
            return self._client.get(
                self._address(field), {**self._key, "file_type": "json", **parameters}
            )
        except HttpError as error:
            reason = ""
            with suppress(SourceError, LookupError, TypeError):
                reason = read_json(Reply("", "", error.body))["error_message"][:300]
            if not reason:
                raise
            message = f"FRED refused {self._series} with HTTP {error.status}: {reason}"
            raise HttpError(message, error.status, error.body) from None

    def _address(self, field: str) -> str:
        root = self._url.path.rstrip("/").removesuffix("/series/observations")
        url = self._url._replace(path=f"{root}/series/{field.replace('_', '')}").geturl()
        return with_parameters(url, {"series_id": self._series})

    def _joined(self, answer: dict[str, Any]) -> Reply:
        body = json.dumps(answer | {"series_id": self._series}, separators=(",", ":")).encode()
        return Reply(redact(self._address("observations")), f"{self._series}.json", body)


def _answer(reply: Reply) -> dict[str, Any]:
    answer = read_json(reply)
    if "error_message" in answer:
        raise SourceError(f"{reply.name} is an error from FRED: {answer['error_message'][:300]}")
    return answer


def _named_in(name: str, wanted: Sequence[Wanted]) -> list[Wanted]:
    return [
        one
        for one in wanted
        if re.search(rf"(?<![a-z\d]){re.escape(one.select)}(?![a-z\d])", name, re.IGNORECASE)
    ]


def _fred_day(moment: datetime) -> date:
    return moment.astimezone(ZoneInfo(_FRED_ZONE)).date()
