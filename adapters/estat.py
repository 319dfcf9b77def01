"""e-Stat, the API of Japan's official statistics. It needs a key."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import parse_qsl

from pydantic import Field, SecretStr

from adapters import limits
from adapters.bases.keyed import KeyedSeries, Observation, fetch_whole, files_of, only_match
from adapters.errors import SourceError
from adapters.formats.columns import Absent, gather
from adapters.formats.json_replies import expected_layout, read_json
from adapters.formats.text import folded, index_base
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import is_url, without_secrets_of
from adapters.transport.client import Client
from nowcasting.data.published import Published

MOST_PAGES = 100

_LAYOUT = "e-Stat's getStatsData reply in JSON"
_EMPTY, _BAD_KEY = 1, 100  # statuses from 100 on are errors
_NO_VALUE = {"***", "-", "x", "..."}
_DIMENSION = re.compile(r"@(tab|cat\d\d|area)")
_CALENDAR_MONTHS = re.compile(r"(\d{4})00(\d\d)(\d\d)")
_PERIOD_FORMS = {
    "monthly": re.compile(r"\d{4}-\d\d"),
    "quarterly": re.compile(r"\d{4}-Q\d"),
    "annual": re.compile(r"\d{4}"),
}


@dataclass
class TableSeries(KeyedSeries):
    """Its key is parameters such as `cdArea=00000`, as `select` writes them."""

    is_partial: bool = False

    @property
    def label(self) -> str:
        return f"{self.dataset}?{'&'.join(self.key)}"

    def fits(self, query: Mapping[str, str]) -> bool:
        codes = {"statsDataId": self.dataset} | dict(parse_qsl("&".join(self.key)))
        return all(
            codes.get(name) in value.split(",")
            for name, value in query.items()
            if re.fullmatch(r"statsDataId|cd(Tab|Cat\d\d|Area)", name)
        )


class EstatSource(Source):
    """`select` is a table and its parameters: `0003427113?cdTab=1&cdCat01=0001&cdArea=00000`.

    A new index base is a new table. Fiscal years keep e-Stat's numbers, so add 91 days to their
    `release_lag_days`. `location` is the endpoint, a saved reply or a folder; files need no key.
    Checked on one annual page; paging, months and quarters are from a description.
    """

    default_location = "https://api.e-stat.go.jp/rest/3.0/app/json/getStatsData"
    full_url = re.compile(r"[?&]statsDataId=|\.json$")

    api_key: SecretStr | None = Field(None, description="Your application id.")

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        secret = self.api_key.get_secret_value() if self.api_key else ""
        key = {"appId": secret} if secret else {}
        if not is_url(self.where):
            return fetch_whole(client, self.where, ".json")
        if not self.asks_by_key:
            return self._all_pages(client, key)
        if not key and "appId=" not in self.where:
            raise SourceError(
                "The estat adapter needs api_key: an application ID from e-stat.go.jp/api."
            )
        return self._all_pages(client, key | _query(batch[0].select))

    def _all_pages(self, client: Client, query: Mapping[str, str]) -> Reply:
        rows: list[Any] = []
        position: dict[str, int] = {}
        address, size = "", 0
        for _ in range(MOST_PAGES):
            page = client.get(self.where, {**query, **position})
            address, size = address or page.address, size + len(page.body)
            if size > limits.DOWNLOAD_BYTES:
                break
            name = f"{query.get('statsDataId', page.name).removesuffix('.json')}.json"
            page = replace(page, name=name)
            with expected_layout(page, _LAYOUT):
                data = _statistical_data(page, f"{self.where}&appId={query.get('appId', '')}")
                rows += _as_list(data["DATA_INF"]["VALUE"])
                following = data["RESULT_INF"].get("NEXT_KEY")
                if following is None:
                    return Reply(address, name, _joined(data, rows, address))
                if int(following) != len(rows) + 1:
                    raise SourceError(f"The pages of {address} do not follow on. Pull again.")
                position = {"startPosition": int(following)}
        raise SourceError(
            f"{address} is over the limit of {MOST_PAGES} pages or "
            f"{limits.in_megabytes(limits.DOWNLOAD_BYTES)}. Narrow it with more codes."
        )

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        offered = read_series(reply)

        def read(one: Wanted) -> Published:
            query = _query(one.select)
            matches = [series for series in offered if series.fits(query)]
            series = only_match(matches, offered, one.select, reply.name)
            published = _at_frequency(series, one).read(one)
            if matches[0].is_partial:
                raise Absent(f"{series.file} is one page of several. Save the whole answer.")
            return published

        yield gather(wanted, read)


def _query(select: str) -> dict[str, str]:
    table, *filters = re.split(r"[?&]", select.strip().removeprefix("statsDataId="), maxsplit=1)
    return {"statsDataId": table, **dict(parse_qsl("".join(filters)))}


def _as_list(rows: Any) -> list[Any]:
    """A list of one is sent as its only element."""
    return rows if isinstance(rows, list) else [rows]


def _statistical_data(reply: Reply, url: str = "") -> Any:
    (answer,) = read_json(reply).values()
    status = int(answer["RESULT"]["STATUS"])
    if status == _EMPTY:
        raise SourceError(f"e-Stat has no data for {reply.name}. Check the codes in select.")
    if status >= _BAD_KEY:
        message = str(answer["RESULT"].get("ERROR_MSG", "")).encode(errors="replace")
        said = without_secrets_of(url, message).decode(errors="replace")[:200]
        advice = "Check api_key." if status == _BAD_KEY else "Check select."
        raise SourceError(f"e-Stat answered status {status} for {reply.name}: {said} {advice}")
    return answer["STATISTICAL_DATA"]


def _joined(last_page: Any, rows: list[Any], address: str) -> bytes:
    """Without the time of the call, so that an unchanged table gives the same bytes."""
    if (total := int(last_page["RESULT_INF"]["TOTAL_NUMBER"])) != len(rows):
        raise SourceError(f"{address} gave {len(rows)} of its {total} values. Pull again.")
    data = {
        "RESULT_INF": {"TOTAL_NUMBER": total},
        "TABLE_INF": last_page["TABLE_INF"],
        "DATA_INF": {**last_page["DATA_INF"], "VALUE": rows},
    }
    answer = {"GET_STATS_DATA": {"RESULT": {"STATUS": 0}, "STATISTICAL_DATA": data}}
    return json.dumps(answer).encode()


def read_series(reply: Reply) -> list[TableSeries]:
    found: list[TableSeries] = []
    for file in files_of(reply):
        with expected_layout(file, _LAYOUT):
            found += _series_in(_statistical_data(file), file.name)
    return found


def _series_in(data: Any, file: str) -> list[TableSeries]:
    table, rows = data["TABLE_INF"], _as_list(data["DATA_INF"]["VALUE"])
    is_partial = int(data["RESULT_INF"]["TOTAL_NUMBER"]) > len(rows)
    notes = _as_list(data["DATA_INF"].get("NOTE", []))
    no_value = _NO_VALUE | {folded(note["@char"]) for note in notes}
    title = f"{table.get('STATISTICS_NAME')} {table.get('TITLE')}"
    base = index_base(title.replace("年基準", "=100"))
    found: dict[tuple[str, ...], TableSeries] = {}
    for number, row in enumerate(rows, 1):
        key = tuple(
            f"cd{name[1:].capitalize()}={code}"
            for name, code in row.items()
            if _DIMENSION.fullmatch(name)
        )
        if key not in found:
            unit = folded(row.get("@unit", "")) or base
            found[key] = TableSeries(file, str(table["@id"]), key, unit, is_partial=is_partial)
        cell = None if folded(str(row["$"])) in no_value else row["$"]
        found[key].observations.append(Observation(number, _period(row["@time"]), cell))
    return [_with_fiscal_years(series) for series in found.values()]


def _with_fiscal_years(series: TableSeries) -> TableSeries:
    """They are a series' years only where it has no calendar years."""
    if any(_PERIOD_FORMS["annual"].fullmatch(one.period) for one in series.observations):
        return series
    years = [one._replace(period=one.period.removeprefix("FY")) for one in series.observations]
    return replace(series, observations=years)


def _period(code: str) -> str:
    """A time code is the year, 00 (or 10 for a fiscal year), and the first and last months."""
    if code[4:] in ("000000", "100000"):
        return code[:4] if code[4] == "0" else f"FY{code[:4]}"
    if match := _CALENDAR_MONTHS.fullmatch(code):
        year, first, last = match[1], int(match[2]), int(match[3])
        if first == last:
            return f"{year}-{first:02}"
        if last == first + 2 and last % 3 == 0:
            return f"{year}-Q{last // 3}"
    return code


def _at_frequency(series: KeyedSeries, wanted: Wanted) -> KeyedSeries:
    """One table mixes years, quarters and months. Failing the wanted kind, the finest is named."""
    for form in filter(None, [_PERIOD_FORMS.get(wanted.frequency), *_PERIOD_FORMS.values()]):
        if kept := [one for one in series.observations if form.fullmatch(one.period)]:
            return replace(series, observations=kept)
    return series
