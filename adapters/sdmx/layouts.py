"""The layouts of SDMX data: one value a row, one series a row, and JSON."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from adapters.bases.keyed import KeyedSeries, Observation, files_of
from adapters.errors import SourceError
from adapters.formats.json_replies import expected_layout, read_json
from adapters.formats.tables import Table, is_blank, separated_rows
from adapters.formats.text import decode, folded
from adapters.release import Reply
from nowcasting.data.cells import is_period
from nowcasting.naming import quoted

_FLOW_COLUMNS = ("DATAFLOW", "STRUCTURE_ID")
_NOT_IN_KEY = {*_FLOW_COLUMNS, "STRUCTURE", "STRUCTURE_NAME", "ACTION", "KEY", "LASTUPDATE"}
# The BIS puts these attributes between the key and the period.
_AFTER_KEY = {
    *("TIME_FORMAT", "COLLECTION", "TITLE_TS", "TITLE", "BREAKS", "COVERAGE"),
    *("DECIMALS", "UNIT_MULT", "COMPILATION", "AVAILABILITY", "TITLE_GRP", "ORG_VISIBILITY"),
    *("COLLECTION_DETAIL", "DATA_COMP", "DOC_METHOD", "MEASURE_DETAIL", "META_UPDATE"),
    *("PUBLICATIONS", "SOURCE_REF", "SUPP_INFO_BREAKS"),
}
# The second pair is that of exports from the OECD's former data site.
_PERIOD_AND_VALUE = (("TIME_PERIOD", "OBS_VALUE"), ("TIME", "VALUE"))
_BULK_KEY_HEADINGS = ("series", "timeperiod")
_UNIT_PARTS = {
    "UNIT_MEASURE": "{}",
    "UNIT": "{}",
    "BASE_PER": "base {}",
    "UNIT_INDEX_BASE": "base {}",
    "UNIT_MULT": "times 10^{}",
    "BBK_UNIT": "{}",
    "BBK_UNIT_MULT": "times 10^{}",
}
_FLOW_REFERENCE = re.compile(r"[\w.]+:([\w@.-]+)\(")
_FLOW_IN_FILE_NAME = re.compile(r"(?:^|/)(WS_[A-Z_]+?)(?:_[DM])?(?:_csv_|\.csv$)")


def read_series(reply: Reply) -> list[KeyedSeries]:
    return [series for file in files_of(reply) for series in _series_in(file)]


def _series_in(file: Reply) -> list[KeyedSeries]:
    text = decode(file.body, file.name)
    start = text[:400].strip()
    if start.startswith("{"):
        with expected_layout(file, "SDMX-JSON data"):
            return list(_from_json(read_json(file), file.name))
    first_line = start.partition("\n")[0]
    separator = max(",;\t", key=first_line.count)
    if start.startswith("<") or separator not in first_line:
        said = " ".join(re.sub(r"<[^>]*>?", " ", start).split())
        raise SourceError(
            f"{file.name} is not comma-separated SDMX data or SDMX-JSON. "
            f"It says {quoted(said or start)}."
        )
    table = Table.from_rows(file.name, separated_rows(text, file.name, separator)[0])
    named = _FLOW_IN_FILE_NAME.search(file.name)
    flow = named[1] if named else None
    ids = [_code(heading) for heading in table.header]
    for period, value in _PERIOD_AND_VALUE:
        if period in ids and value in ids[ids.index(period) :]:
            at = ids.index(period)
            return _from_long(table, ids, at, ids.index(value, at), flow, separator == ";")
    for at, heading in enumerate(table.header[:-1]):
        if folded(heading) in _BULK_KEY_HEADINGS and _is_time(table.header[at + 1]):
            return list(_from_bulk(table, ids, at, flow))
    raise SourceError(
        f"{file.name}, line 1: the header has neither TIME_PERIOD and OBS_VALUE, nor Series "
        f"followed by periods. It starts {quoted(','.join(table.header))}."
    )


def _is_time(heading: str) -> bool:
    return is_period(heading) or heading[:4].isdecimal()


def _code(cell: object) -> str:
    """Labelled files write `JP: Japan`."""
    return folded(str(cell).partition(":")[0]).upper()


def _flow_of(reference: object) -> str | None:
    match = _FLOW_REFERENCE.search(str(reference)[:300])
    return match[1] if match else None


def _unit(codes: Mapping[str, str]) -> str | None:
    """Codes and not labels, which only some layouts have: a change of layout is no rebasing."""
    parts = [
        form.format(codes[name])
        for name, form in _UNIT_PARTS.items()
        if codes.get(name) not in (None, "", "0")
    ]
    return ", ".join(parts) or None


def _key_columns(ids: Sequence[str], period: int, value: int) -> list[int]:
    columns = [at for at in range(period) if ids[at] and ids[at] not in _NOT_IN_KEY]
    if value == period + 2 and "STRUCTURE_NAME" in ids:  # each column is followed by its labels
        columns = columns[::2]
    end = next((n for n, at in enumerate(columns) if ids[at] in _AFTER_KEY), len(columns))
    # In the exchange rates, it tells a period's average from its end.
    end += [ids[at] for at in columns[end - 1 : end + 1]] == ["CURRENCY", "COLLECTION"]
    return columns[:end]


def _from_long(
    table: Table, ids: list[str], period: int, value: int, flow: str | None, decimal_comma: bool
) -> list[KeyedSeries]:
    columns = _key_columns(ids, period, value)
    if not columns:
        raise SourceError(f"{table.name}, line 1: no column of codes comes before {ids[period]}.")
    flow_column = next((ids.index(name) for name in _FLOW_COLUMNS if name in ids), None)
    action = ids.index("ACTION") if "ACTION" in ids else None
    unit_columns = {name: ids.index(name) for name in _UNIT_PARTS if name in ids}
    # The BIS has the unit in the key of some flows, and just after the key in others.
    last_is_optional = ids[columns[-1]] in ("UNIT_MEASURE", "COLLECTION")

    def number(cell: object) -> object:
        return str(cell).replace(",", ".") if decimal_comma else cell  # SDMX groups no thousands

    groups = defaultdict(list)
    for row in table.rows:
        if is_blank([row.cells[period], row.cells[value]]):
            continue  # the IMF gives attributes rows of their own
        own_flow = None if flow_column is None else _flow_of(row.cells[flow_column])
        groups[own_flow or flow, tuple(_code(row.cells[at]) for at in columns)].append(row)
    found = []
    for (dataset, key), rows in groups.items():
        observations = [
            Observation(
                line,
                str(cells[period]).partition(": ")[0].strip(),
                None if action is not None and cells[action] == "D" else number(cells[value]),
            )
            for line, cells in rows
        ]
        codes = {
            name: "/".join(sorted({_code(row.cells[at]) for row in rows} - {""}))
            for name, at in unit_columns.items()
        }
        found.append(
            KeyedSeries(table.name, dataset, key, _unit(codes), observations, last_is_optional)
        )
    return found


def _from_bulk(table: Table, ids: list[str], at: int, flow: str | None) -> Iterator[KeyedSeries]:
    # Some years' files have only labels for headings. Where both are there, the code comes first.
    ids = [re.sub(r"^UNIT(OF)?MEASURE$", "UNIT_MEASURE", name) for name in ids]
    periods = table.header[at + 1 :]
    for line, cells in table.rows:
        key = tuple(map(_code, str(cells[at]).split(":")))
        codes = {name: _code(cells[ids.index(name)]) for name in _UNIT_PARTS if name in ids}
        unit = _unit(codes)
        # Series of every frequency share the columns, so an empty cell is not a period.
        observations = [
            Observation(line, period, cell)
            for period, cell in zip(periods, cells[at + 1 :], strict=True)
            if str(cell).strip()
        ]
        yield KeyedSeries(table.name, flow, key, unit, observations)


def _from_json(message: Any, name: str) -> Iterator[KeyedSeries]:
    if errors := message.get("errors"):
        raise SourceError(f"{name} reports an error: {str(errors)[:200]}")
    data = message.get("data", message)
    structure = data["structure"] if "structure" in data else data["structures"][0]
    dimensions, attributes = structure["dimensions"], structure.get("attributes", {})
    (time,) = dimensions["observation"]
    periods = {str(at): str(value["id"]) for at, value in enumerate(time["values"])}
    for dataset in data["dataSets"]:
        flows = [_flow_of(link.get("urn")) for link in dataset.get("links", [])]
        fixed = dimensions.get("dataset", [])
        shared = _codes(attributes.get("dataset", []), dataset.get("attributes", []))
        for places, series in dataset["series"].items():
            parts = [*fixed, *dimensions["series"]]
            codes = _codes(parts, [0] * len(fixed) + [int(at) for at in places.split(":")])
            ordered = sorted(parts, key=lambda part: part.get("keyPosition", 0))
            own = _codes(attributes.get("series", []), series.get("attributes", []))
            observations = [
                Observation(number, periods[at], cells[0])
                for number, (at, cells) in enumerate(series.get("observations", {}).items(), 1)
            ]
            key = tuple(codes[part["id"]] for part in ordered)
            unit = _unit(shared | own | codes)
            yield KeyedSeries(name, next(filter(None, flows), None), key, unit, observations)


def _codes(components: Sequence[Any], places: Sequence[Any]) -> dict[str, str]:
    return {
        component["id"]: str(component["values"][at].get("id", ""))
        for component, at in zip(components, places, strict=False)
        if at is not None
    }
