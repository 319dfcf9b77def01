"""Publishers of many tables, where `select` is a table, a slash and a heading."""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import ClassVar, NamedTuple, TypeVar
from urllib.parse import urlsplit

from adapters.bases.stand_in import read_stand_in
from adapters.errors import SourceError
from adapters.formats.columns import Absent
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.text import folded, listed
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from adapters.transport.addresses import is_url
from adapters.transport.client import Client, files_in, is_folder

_SUFFIXES = (".xml", ".json", ".csv", ".tsv", ".xls", ".xlsx")

Found = TypeVar("Found")


class Choice(NamedTuple):
    table: str  # empty if `select` names none
    heading: str

    @property
    def code(self) -> str:
        return PurePosixPath(self.table).stem.lower()


class CatalogueSource(Source, ReadOptions):
    """A table is a file under `default_location`, such as `a/b.csv`, or a code of the API."""

    api_location: ClassVar[str]
    table_form: ClassVar[re.Pattern[str]]
    select_example: ClassVar[str]

    @abstractmethod
    def ask_api(self, client: Client, base: str, table: str, wanted: Sequence[Wanted]) -> Reply:
        """One whole table."""

    def choice(self, wanted: Wanted) -> Choice:
        match = self.table_form.match(wanted.select)
        if match and wanted.select[match.end() :].startswith("/"):
            return Choice(match[0], wanted.select[match.end() + 1 :])
        return Choice("", wanted.select)

    def batches(self, wanted: Sequence[Wanted]) -> list[Sequence[Wanted]]:
        if self._is_one_file():
            return [wanted]
        by_table: dict[str, list[Wanted]] = {}
        for one in wanted:
            by_table.setdefault(self.choice(one).table, []).append(one)
        return list(by_table.values())

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        if self._is_one_file():
            return client.get(self.where)
        choice = self.choice(batch[0])
        if not choice.table:
            raise SourceError(
                f"The select of {listed(one.name for one in batch)} names no table. "
                f"Write it like {self.select_example}."
            )
        if not is_url(self.where):
            return client.get(str(_file_of(choice.code, self.where)))
        if "." in choice.table:
            return client.get(f"{self.where.rstrip('/')}/{choice.table}")
        return self.ask_api(client, self.location or self.api_location, choice.table, batch)

    def read_own_file(self, reply: Reply, wanted: Sequence[Wanted]) -> Release:
        by_name = [replace(one, select=self.choice(one).heading) for one in wanted]
        return read_stand_in(reply, by_name, self)

    def _is_one_file(self) -> bool:
        try:
            if not is_url(self.where):
                return not is_folder(self.where)
            parts = urlsplit(self.where)
        except (SourceError, ValueError):
            return True  # fetching it reports the fault
        return bool(parts.query) or parts.path.lower().endswith(_SUFFIXES)


def _file_of(code: str, folder: str) -> Path:
    paths = [path for path in files_in(folder, *_SUFFIXES) if code in path.stem.lower()]
    paths = [path for path in paths if path.stem.lower() == code] or paths
    if not paths:
        raise SourceError(f"The folder {folder} has no file with {code} in its name.")
    if len(paths) > 1:
        raise SourceError(
            f"The folder {folder} has several files of {code}: {listed(p.name for p in paths)}. "
            "Keep the newest there, and store the others with `nowcastd import`."
        )
    return paths[0]


def other_table(file: str, found: str, choice: Choice) -> Absent:
    return Absent(f"{file} is table {found}, not {choice.table}.")


def pick(heading: str, offers: Mapping[str, Found], file: str) -> Found:
    """By the start of each part between slashes, as headings end in a base year that changes."""
    starts = folded(heading).split("/")
    parts = {name: folded(name).split("/") for name in offers}
    names = [name for name in offers if parts[name] == starts] or [
        name
        for name in offers
        if len(parts[name]) >= len(starts) and all(map(str.startswith, parts[name], starts))
    ]
    if len(names) == 1:
        return offers[names[0]]
    problem = "has several series" if names else "has no series"
    raise Absent(
        f"{file} {problem} starting with {heading!r}. "
        f"End select with one of: {listed(names or offers)}."
    )


def by_heading(named: Sequence[tuple[str, Found]]) -> dict[str, Found]:
    """A repeated heading is numbered, so that choosing it is an ambiguity and not a guess."""
    groups: dict[str, list[Found]] = {}
    for name, found in named:
        groups.setdefault(name, []).append(found)
    return {
        name if len(group) == 1 else f"{name}#{number}": found
        for name, group in groups.items()
        for number, found in enumerate(group, 1)
    }
