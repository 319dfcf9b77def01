"""A file to its series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from adapters.errors import SourceError
from adapters.formats.columns import Absent
from adapters.formats.spreadsheet.block import NoTable
from adapters.formats.spreadsheet.gathering import NAMES_NOTED, Gathered
from adapters.formats.spreadsheet.layouts import tiers_of
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.records import read_records
from adapters.formats.spreadsheet.series import Series
from adapters.formats.spreadsheet.splitting import Sheet, sheets_of
from adapters.formats.spreadsheet.words import CONTENTS, is_called
from adapters.formats.text import folded, listed
from adapters.release import Reply, Wanted
from nowcasting.data.cells.dates import is_date
from nowcasting.data.cells.numbers import is_number
from nowcasting.data.periods import Frequency
from nowcasting.data.published import Published

__all__ = ["Found", "Understood", "pick", "read_records", "read_series", "understand"]

_SAMPLE_ROWS = 50
_FEWEST_VALUES = 3  # a list of contents has a row, and so one or two values, for each series


@dataclass(frozen=True)
class Understood:
    file: str
    series: list[Series]  # columns of text included, so that selecting one says what is wrong
    notes: list[str]  # how the file was read, for the user
    unread_table: int | None = None  # the line of one that no setting chose to leave out
    lone: Series | None = None  # the main table's only series, where others merely go with it
    tables: int = 1  # one under another

    @property
    def numeric(self) -> list[Series]:
        return [each for each in self.series if not each.is_text] or self.series

    @property
    def is_annual(self) -> bool:
        return all(set(each.frequencies) <= {"annual"} for each in self.numeric)

    def named(self, select: str) -> Series:
        names = {each.name: each.aliases for each in self.series}
        name = _matching(select, names, self.file)
        return next(each for each in self.series if each.name == name)


class Found(dict[str, Published]):
    """The series that could be read, by name, and what became of the others."""

    def __init__(self, understood: Understood, frequency: Frequency | None = None) -> None:
        self.understood = understood
        self.problems: dict[str, str] = {}
        self.notes = list(understood.notes)
        empty, slower, lacking = [], dict[Frequency, None](), []
        for series in understood.numeric:
            is_there = frequency in series.frequencies
            wanted = Wanted(series.name, series.name, frequency) if frequency and is_there else None
            try:
                published = series.read(wanted)
                if frequency in (None, published.frequency):
                    self[series.name] = published
                    slower |= dict.fromkeys(series.frequencies[1:] if frequency is None else ())
                else:
                    lacking.append(series.name)
            except Absent:
                empty.append(series.name)
            except SourceError as error:
                self.problems[series.name] = str(error)
        commas = [each.name for each in understood.numeric if each.decimal == ","]
        for words, names in {
            "decimal comma in": commas,
            "left out as text:": [each.name for each in understood.series if each.is_text],
            "left out as empty:": empty,
            f"left out as not {frequency}:": lacking,
            "left out unless frequency asks for them: rows that are": list(slower),
        }.items():
            if names:
                self.notes.append(f"{words} {listed(names, NAMES_NOTED)}")


def understand(reply: Reply, options: ReadOptions) -> Understood:
    sheets = sheets_of(reply, options)
    tables: dict[str, Understood | SourceError] = {}
    empty = []
    for sheet in sheets:
        try:
            tables[sheet.title] = _understand_sheet(sheet, options)
        except NoTable as error:
            empty.append(error)
        except SourceError as error:
            tables[sheet.title] = error
    lists = [each.title for each in sheets if len(tables) > 1 and _is_contents(each, tables)]
    data = {title: each for title, each in tables.items() if title not in lists} or tables
    yearly = [t for t, each in data.items() if isinstance(each, Understood) and each.is_annual]
    if len(data) - len(yearly) == 1:  # they go with the finer sheet, as a year's totals do
        data = {title: each for title, each in data.items() if title not in yearly}
    if len(data) > 1:
        raise SourceError(
            f"{reply.name} has data in several sheets. Set sheet to one of: {listed(data)}."
        )
    outcome = next(iter(data.values())) if data else empty[0]
    if isinstance(outcome, SourceError):
        raise outcome
    if others := [each.title for each in sheets if each.title not in data]:
        outcome.notes.append(f"left out unless sheet names it: {listed(others, NAMES_NOTED)}")
    return outcome


def _is_contents(sheet: Sheet, tables: Mapping[str, Understood | SourceError]) -> bool:
    """It is named so, or lists spans of dates. A data sheet may be called Index too."""
    rows = [cells for _, cells in sheet.rows[:_SAMPLE_ROWS] if any(map(is_number, cells))]
    spans = sum(sum(not is_number(c) and is_date(c) for c in cells) > 1 for cells in rows)
    lists_spans, is_named = 2 * spans > len(rows), is_called(sheet.title, CONTENTS)
    outcome = tables.get(sheet.title)
    if not isinstance(outcome, Understood):
        return lists_spans or (is_named and folded(sheet.title) != "index")
    counts = [len({each.context.labels[at] for at in each.positions}) for each in outcome.numeric]
    return (lists_spans or is_named) and max(counts) < _FEWEST_VALUES


def _understand_sheet(sheet: Sheet, options: ReadOptions) -> Understood:
    found = Gathered(sheet, tiers_of(sheet, options), options)
    return Understood(sheet.name, found.series, found.notes, found.unread, found.lone, found.tables)


def read_series(reply: Reply, options: ReadOptions, frequency: Frequency | None = None) -> Found:
    """At least one series, in the file's order. `pick` reports a column that could not be read.

    Each is at its finest frequency, unless only those of one `frequency` are asked for.
    """
    found = Found(understand(reply, options), frequency)
    if not found:
        lack = f"{reply.name} has no {f'{frequency} ' if frequency else ''}values."
        raise SourceError(next(iter(found.problems.values()), lack))
    return found


def pick(found: Mapping[str, Published], select: str | None) -> str:
    """The name that `select` means. None means the only one."""
    problems = found.problems if isinstance(found, Found) else {}
    if select is None:
        names, table = [*found, *problems], found.understood if isinstance(found, Found) else None
        if table and table.lone and table.lone.name in names:
            return table.lone.name
        if len(names) != 1:
            or_table = ", or set table to 1, 2 ..." if table and table.tables > 1 else ""
            raise SourceError(
                f"The file has several series. Select one of: {listed(names)}{or_table or '.'}"
            )
        return names[0]
    try:
        if not isinstance(found, Found):
            return _matching(select, dict.fromkeys(found, ()), "The file")
        series = found.understood.named(select)
        if series.name not in found:
            published = series.read()  # raises the reason, if it is a fault
            raise Absent(f"{found.understood.file}: {series.name} is {published.frequency}.")
        return series.name
    except Absent as reason:
        raise SourceError(str(reason)) from None


def _matching(select: str, names: Mapping[str, Sequence[str]], file: str) -> str:
    """An exact name wins over one that differs in case or spacing, and that over an alias."""
    key = folded(select)
    matches = (
        [name for name in names if name == select]
        or [name for name in names if folded(name) == key]
        or [name for name, aliases in names.items() if key in map(folded, aliases)]
    )
    if len(matches) == 1:
        return matches[0]
    count = f"{len(matches)} columns named" if matches else "no column"
    raise Absent(
        f"{file} has {count} {select!r}. Set select to one of: {listed(matches or names)}."
    )
