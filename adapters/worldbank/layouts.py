"""The Monitor's two layouts: the API's JSON, and a workbook a series."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import PurePosixPath
from typing import Any

from adapters.errors import SourceError, reading
from adapters.formats.archives import is_zip, unzip
from adapters.formats.columns import Absent, gather, publish
from adapters.formats.json_replies import expected_layout, read_json
from adapters.formats.sheets import read_sheets
from adapters.formats.tables import Row, check_headed
from adapters.formats.text import listed
from adapters.release import Release, Reply, Wanted
from adapters.worldbank.keys import TITLES, Key, plain, whole_key
from nowcasting.data.cells import cell_text, parse_number, parse_period
from nowcasting.data.published import Published
from nowcasting.naming import quoted

LAYOUT = "the World Bank's data"
WORKBOOK_SUFFIXES = (".xlsx", ".xls")

_Cell = tuple[int, object, object]  # its line, period and value
_PERIOD_FORMS = {"monthly": r"\d{4}M\d\d", "quarterly": r"\d{4}Q\d", "annual": r"\d{4}"}
_label = cache(parse_period)  # every economy has the same few hundred periods


def read_answer(reply: Reply) -> Any:
    """The API reports an error with HTTP 200, in JSON or in XML."""
    start = reply.body[:2000].decode("utf-8-sig", errors="replace")
    if "<wb:error" in start:
        said = " ".join(re.sub(r"<[^>]*>?", " ", start).split())
    else:
        answer = read_json(reply)
        head = answer[0] if isinstance(answer, list) and answer else answer
        if not isinstance(head, dict) or "message" not in head:
            return answer
        with expected_layout(reply, LAYOUT):
            said = " ".join(str(each["value"]) for each in head["message"])
    raise SourceError(f"{reply.name}: the World Bank says {quoted(said)}. Check select.")


def rows_of(answer: Any) -> list[Any]:
    source = answer["source"]
    return (source[0] if isinstance(source, list) else source)["data"]


def from_api(reply: Reply, wanted: Sequence[Wanted]) -> Release:
    answer = read_answer(reply)
    cells: dict[tuple[str, str], list[_Cell]] = defaultdict(list)
    with expected_layout(reply, LAYOUT):
        rows = rows_of(answer)
        if len(rows) != int(answer["total"]):
            raise SourceError(f"{reply.name} has {len(rows)} of its {answer['total']} values.")
        for number, row in enumerate(rows, 1):
            ids = {each["concept"].lower(): each["id"].upper() for each in row["variable"]}
            period = ids["time"].removeprefix("YR")
            cells[ids["series"], ids["country"]].append((number, period, row["value"]))

    def read(one: Wanted) -> Published:
        key = whole_key(one)
        form = re.compile(_PERIOD_FORMS.get(one.frequency, ""))
        mixed = cells.get((key.series.upper(), key.economy.upper()), [])
        if not (own := [cell for cell in mixed if form.fullmatch(str(cell[1]))]):
            raise Absent(f"{reply.name} has no {one.frequency} values for {one.select!r}.")
        return _published(reply.name, "value", own, key, one)

    return gather(wanted, read)


def from_workbooks(reply: Reply, wanted: Sequence[Wanted]) -> Release:
    """Only a workbook's name says which series it holds."""
    books = {plain(PurePosixPath(name).stem): (name, body) for name, body in _workbooks(reply)}

    @cache
    def parsed(title: str) -> dict[str, list[Row]] | SourceError:
        name, body = books[title]
        try:
            return {plain(each): rows for each, rows in read_sheets(body, name).items() if rows}
        except SourceError as error:  # kept too, or each series would try it again
            return error

    @cache
    def sheet(title: str, frequency: str) -> tuple[list[str], list[Row]]:
        name, sheets = books[title][0], parsed(title)
        if isinstance(sheets, SourceError):
            raise sheets
        if frequency not in sheets:
            return [], []
        head, *rows = sheets[frequency]
        header = [cell_text(cell) for cell in head.cells]
        check_headed(name, header, rows)
        return header, rows

    def read(one: Wanted) -> Published:
        key = whole_key(one)
        if (title := plain(key.title)) not in books:
            raise Absent(f"{reply.name} is not, and does not hold, the workbook '{key.title}'.")
        name, (header, rows) = books[title][0], sheet(title, one.frequency)
        if not header:
            raise Absent(f"{name} has no sheet '{one.frequency}'. Check the series' frequency.")
        places = [at for at, each in enumerate(header) if each.lower() == key.heading.lower()]
        if len(places) != 1:
            problem = "several columns" if places else "no column"
            raise Absent(f"{name} has {problem} {key.heading!r}. It has: {listed(header[1:])}.")
        own = [(line, cells[0], cells[places[0]]) for line, cells in rows]
        return _published(name, "line", own, key, one)

    return gather(wanted, read)


def _workbooks(reply: Reply) -> list[tuple[str, bytes]]:
    if not is_zip(reply.body) or reply.name.lower().endswith(WORKBOOK_SUFFIXES):
        return [(reply.name, reply.body)]
    members = unzip(reply.body, reply.name)
    return [(name, body) for name, body in members if name.lower().endswith(WORKBOOK_SUFFIXES)]


def _published(file: str, place: str, cells: list[_Cell], key: Key, wanted: Wanted) -> Published:
    entries = []
    for line, period, cell in cells:
        with reading(f"{file}, {place} {line}"):
            value = parse_number("" if cell is None else cell)
            # None of these levels can be zero, so a zero is a gap.
            is_gap = value == 0 and key.series in TITLES
            entries.append((line, _label(period), math.nan if is_gap else value))
    return publish(file, entries, wanted)
