"""DGBAS's SDMX-JSON: series and observations are keyed by their places in lists of names."""

import math
import re
from collections.abc import Sequence
from typing import Any

from adapters.bases.catalogue import Choice, by_heading, other_table, pick
from adapters.bases.taiwan import stated_base
from adapters.errors import SourceError
from adapters.formats.columns import Absent, publish
from adapters.formats.json_replies import expected_layout, read_json
from adapters.formats.text import folded
from adapters.release import Reply, Wanted
from nowcasting.data.cells import parse_number, parse_period
from nowcasting.data.published import Published

_LAYOUT = "DGBAS's SDMX-JSON"
_SELECTOR_PARTS = 3  # a table with fewer dimensions leaves the rest empty
_CODE = re.compile(r"sdmx/(a\d{9})")
_UNIT = re.compile(r"\(([^()]*(?:元|人|%|率|點))\)")


class JsonTable:
    def __init__(self, reply: Reply) -> None:
        self._reply = reply
        document = read_json(reply)
        with expected_layout(reply, _LAYOUT):
            link = _CODE.search(str(document.get("meta", {}).get("links")).lower())
            self._code = link[1] if link else None
            data = document["data"]
            if not data["dataSets"] or not data["dataSets"][0]["series"]:
                raise SourceError(f"{reply.name} holds no series. Check the table in select.")
            dimensions = data["structure"]["dimensions"]
            names = [_by_place(dimension, "name") for dimension in dimensions["series"]]
            self._periods = _by_place(dimensions["observation"][0], "id")
            named = []
            for key, series in data["dataSets"][0]["series"].items():
                places = zip(names, key.split(":"), strict=True)
                heading = "/".join(values[place] for values, place in places)
                named.append((heading, (heading, series["observations"])))
            self._offers = by_heading(named)

    def read(self, choice: Choice, wanted: Wanted) -> Published:
        name = self._reply.name
        if self._code and choice.table and _family(self._code) != _family(choice.code):
            raise other_table(name, self._code.upper(), choice)
        heading, observations = pick(choice.heading, self._offers, name)
        entries = []
        with expected_layout(self._reply, _LAYOUT):
            for place, (cell, *_) in observations.items():
                period = self._periods[place]
                value = 0 if cell is None else parse_number(cell)
                # Years are mixed in, and 0 is how the database says that it has no figure.
                if period.isdecimal() == (wanted.frequency == "annual"):
                    entries.append((int(place) + 1, parse_period(period), value or math.nan))
        dated = [label for _, label, value in entries if not math.isnan(value)]
        if not dated:
            raise Absent(f"{name} has no {wanted.frequency} values for {heading!r}.")
        last = max(dated)  # the request runs to the year's end, and so may the zeros
        entries = [entry for entry in entries if entry[1] <= last]
        unit = stated_base(heading) or next(iter(_UNIT.findall(heading)), None)
        return publish(f"{name}'s list of periods", entries, wanted, unit)


def selector(listing: Reply, headings: Sequence[str]) -> str:
    """The items that `headings` may mean, as `1+3.2.`.

    Where one fits nothing, all are asked for, so that its error can list them.
    """
    document = read_json(listing)
    parts = []
    with expected_layout(listing, _LAYOUT):
        for at, dimension in enumerate(document["data"]["structure"]["dimensions"]["series"]):
            names = {int(item["id"]): folded(item["name"]) for item in dimension["values"]}
            starts = ["".join(folded(heading).split("/")[at : at + 1]) for heading in headings]
            fits = [{n for n, name in names.items() if name.startswith(each)} for each in starts]
            parts.append("+".join(map(str, sorted(set().union(*fits) if all(fits) else names))))
    return ".".join(parts + [""] * (_SELECTOR_PARTS - len(parts)))


def _by_place(dimension: Any, field: str) -> dict[str, str]:
    return {str(place): value[field].strip() for place, value in enumerate(dimension["values"])}


def _family(code: str) -> str:
    """Price tables were renumbered from ...010 to ...015."""
    return code[:-1] if code.startswith("a03") else code
