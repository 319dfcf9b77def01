"""Series that a statistical database knows by a dataset and a key of codes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from adapters.errors import SourceError, reading
from adapters.formats.archives import is_zip, pack, unzip
from adapters.formats.columns import Absent, publish
from adapters.formats.text import listed
from adapters.release import Reply, Wanted
from adapters.transport.client import Client, files_in, is_folder
from nowcasting.data.cells import parse_number, parse_period
from nowcasting.data.published import Published

WILDCARDS = ("", "*")

_SUFFIXES = (".csv", ".json")
_HALF_YEAR = re.compile(r"\d{4}-?[SH][12]")


class Observation(NamedTuple):
    line: int  # in JSON, its place in the list
    period: str
    cell: object


@dataclass
class KeyedSeries:
    """Cells stay as written until they are wanted, so a fault in another series costs nothing."""

    file: str
    dataset: str | None  # None where the file does not say
    key: tuple[str, ...]
    unit: str | None = None
    observations: list[Observation] = field(default_factory=list)
    last_code_optional: bool = False

    @property
    def label(self) -> str:
        return "/".join(filter(None, [self.dataset, ".".join(self.key)]))

    def matches(self, dataset: str, key: Sequence[str]) -> bool:
        """A part of `key` is a code, codes joined by +, or a wildcard."""
        if dataset and self.dataset and dataset.upper() != self.dataset.upper():
            return False
        return len(key) in (len(self.key), len(self.key) - self.last_code_optional) and all(
            part in WILDCARDS or code.upper() in part.upper().split("+")
            for part, code in zip(key, self.key, strict=False)
        )

    def values(self) -> list[tuple[str, float]]:
        """Each period as written, of any frequency, with its number."""
        decoded = []
        for line, period, cell in self.observations:
            with reading(self._place(line)):
                decoded.append((period, parse_number("" if cell is None else cell)))
        return decoded

    def read(self, wanted: Wanted) -> Published:
        if self.observations and all(_HALF_YEAR.fullmatch(o.period) for o in self.observations):
            raise Absent(
                f"{self.label} in {self.file} is half-yearly, which nowcastd does not store. "
                "Select a daily, weekly, monthly, quarterly or annual series."
            )
        entries = []
        for (line, period, _), (_, value) in zip(self.observations, self.values(), strict=True):
            with reading(self._place(line)):
                entries.append((line, parse_period(period.removesuffix("-A1")), value))
        precisions = {label.precision for _, label, _ in entries}
        # Days are left to `publish`, as a spreadsheet saves a month as its first day.
        if len(precisions) == 1 and not precisions & {wanted.frequency, "daily"}:
            raise Absent(
                f"{self.label} in {self.file} is {precisions.pop()}, "
                f"but series {wanted.name} is {wanted.frequency}. Check its frequency."
            )
        return publish(self.file, entries, wanted, self.unit)

    def _place(self, line: int) -> str:
        place = "value" if self.file.lower().endswith(".json") else "line"
        return f"{self.file}, {place} {line} ({self.label})"


def only_match(
    matches: Sequence[KeyedSeries], offered: Sequence[KeyedSeries], select: str, file: str
) -> KeyedSeries:
    if not matches:
        names = listed(series.label for series in offered)
        advice = f" It has: {names}." if names else " Check select."
        raise Absent(f"{file} has no series {select!r}.{advice}")
    if len(matches) == 1:
        return matches[0]
    if len(files := {series.file for series in matches}) > 1:
        raise Absent(
            f"{select!r} is in several files: {listed(sorted(files))}. "
            "Keep the newest, and store the others with `nowcastd import`."
        )
    raise Absent(
        f"{select!r} matches {len(matches)} series in {file}. "
        f"Set select to one of: {listed(series.label for series in matches)}."
    )


def fetch_whole(
    client: Client, location: str, *suffixes: str, headers: Mapping[str, str] | None = None
) -> Reply:
    """A file or a URL as it is. A folder becomes one zip, as any file may hold any series."""
    if not is_folder(location):
        return client.get(location, headers=headers)
    members: list[tuple[str, bytes]] = []
    for path in files_in(location, *suffixes):
        reply = client.get(str(path))
        prefix = f"{path.name}/" if is_zip(reply.body) else ""
        members += [(prefix + file.name, file.body) for file in files_of(reply)]
    return Reply(location, PurePosixPath(location).name, pack(members))


def files_of(reply: Reply) -> Iterator[Reply]:
    """The data files of a zip, or else the reply itself."""
    if not is_zip(reply.body):
        yield reply
        return
    found = False
    for name, body in unzip(reply.body, reply.name):
        path = PurePosixPath(name)
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith("."):
            found = True
            yield Reply(reply.address, name, body)
    if not found:
        raise SourceError(f"{reply.name} holds no {' or '.join(_SUFFIXES)} file.")
