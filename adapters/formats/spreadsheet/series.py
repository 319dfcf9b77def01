"""The series of a layout. Each is read only when asked for, so an odd one costs no other."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.errors import SourceError
from adapters.formats.columns import Absent
from adapters.formats.spreadsheet import words
from adapters.formats.spreadsheet.block import Layout
from adapters.formats.spreadsheet.headings import Heading, headings_of
from adapters.formats.spreadsheet.keys import DecimalMark
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.splitting import Sheet
from adapters.formats.spreadsheet.streams import Stream, streams_of
from adapters.formats.spreadsheet.timeline import to_labels
from adapters.formats.spreadsheet.values import declared_missing, plain_numbers
from adapters.formats.text import folded, index_base
from adapters.release import Wanted
from nowcasting.data.cells import Label, cell_text
from nowcasting.data.cells.dates import is_date
from nowcasting.data.cells.numbers import is_missing, is_number, marks_shown, to_number
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.data.published import Published

Entry = tuple[int, Label, float]

_CHINESE_OR_JAPANESE = re.compile("[\u3040-\u9fff]")


@dataclass(frozen=True)
class Context:
    """What all series of one table share."""

    sheet: Sheet
    layout: Layout
    labels: list[Label]
    options: ReadOptions

    @cached_property
    def decimal(self) -> DecimalMark | None:
        """For a column whose own cells, such as 1,234, do not show the mark."""
        rows = self.layout.rows
        shown = marks_shown(row.cells[column] for row in rows for column in self.layout.columns)
        if shown:
            return next(iter(shown)) if len(shown) == 1 else None
        return "." if _CHINESE_OR_JAPANESE.search(str(self.layout.header)) else None

    @cached_property
    def numbers(self) -> np.ndarray:
        return plain_numbers(self.layout)

    @cached_property
    def has_plain_numbers(self) -> np.ndarray:
        """By column."""
        return np.asarray(np.isfinite(self.numbers).any(axis=0))

    @cached_property
    def missing_codes(self) -> list[float]:
        return declared_missing(self.layout)

    @cached_property
    def has_only_points(self) -> bool:
        """Then no column need be looked through for its decimal mark."""
        if self.may_group_with_points:
            return False
        places = np.flatnonzero(np.isinf(self.numbers))
        rows, width = self.layout.rows, self.numbers.shape[1]
        odd = (rows[at // width].cells[at % width] for at in places.tolist())
        return not any("," in str(cell) and is_number(cell) for cell in odd)

    @cached_property
    def _streams(self) -> dict[tuple[int, int, int], list[Stream]]:
        return {}

    def streams(self, positions: list[int]) -> list[Stream]:
        key = positions[0], positions[-1], len(positions)  # no two groups share a row
        if key not in self._streams:
            self._streams[key] = streams_of(self.layout, self.labels, positions)
        return self._streams[key]

    @property
    def may_group_with_points(self) -> bool:
        is_dotted = re.match(r"\d\d?\.", self.layout.periods[0]) is not None
        return self.sheet.separator == ";" or (is_dotted and self.sheet.separator != ",")


@dataclass(frozen=True)
class Series:
    name: str
    aliases: list[str]
    unit: str | None
    is_text: bool
    context: Context
    column: int
    positions: list[int]  # among the layout's rows
    more: tuple["Series", ...] = ()  # the same in other blocks: later years, or another frequency

    @cached_property
    def cells(self) -> list[object]:
        return [self.context.layout.rows[at].cells[self.column] for at in self.positions]

    @cached_property
    def decimal(self) -> DecimalMark | None:
        context = self.context
        if context.options.decimal:
            return context.options.decimal
        if context.has_only_points:
            return "."
        if shown := marks_shown(self.cells):
            return shown.most_common(1)[0][0]
        texts = "".join(cell for cell in self.cells if isinstance(cell, str))
        if "," in texts or ("." in texts and context.may_group_with_points):
            return context.decimal
        return (context.decimal or ".") if "." in texts else "."

    @cached_property
    def streams(self) -> list[tuple["Series", Stream]]:
        """Those that are not blank, the finest first, each with the part that it is of."""
        found = [
            (part, stream)
            for part in (self, *self.more)
            for stream in part.context.streams(part.positions)
            if not part._is_blank(stream)
        ]
        return sorted(found, key=lambda each: -FREQUENCIES[each[1].frequency].per_year)

    @property
    def frequencies(self) -> list[Frequency]:
        return list(dict.fromkeys(stream.frequency for _, stream in self.streams))

    def read(self, wanted: Wanted | None = None) -> Published:
        """At the frequency wanted, or else at the finest that the dates show."""
        if not self.streams:
            raise Absent(f"{self.context.sheet.name} has no values for {self.name!r}.")
        is_there = wanted is not None and wanted.frequency in self.frequencies
        chosen = wanted.frequency if wanted and is_there else self.frequencies[0]
        parts = [p._read(each, wanted) for p, each in self.streams if each.frequency == chosen]
        if len(parts) == 1:
            return parts[0]
        periods, first = np.unique(np.concatenate([p.periods for p in parts]), return_index=True)
        values = np.concatenate([each.values for each in parts])[first]
        return Published(parts[0].frequency, periods, values, self.unit)

    def _is_blank(self, stream: Stream) -> bool:
        is_whole = len(stream.rows) == len(self.context.labels)
        if is_whole and self.context.has_plain_numbers[self.column]:
            return False
        numbers, rows = self.context.numbers[:, self.column][stream.rows], self.context.layout.rows
        if np.isfinite(numbers).any():
            return False
        return all(is_missing(rows[at].cells[self.column]) for at in stream.rows[np.isinf(numbers)])

    def _read(self, stream: Stream, wanted: Wanted | None) -> Published:
        file, values = self.context.sheet.name, self._values(stream)
        valued = ~np.isnan(values)
        if not valued.any():
            raise Absent(f"{file} has no values for {self.name!r}.")
        if 2 < valued.sum() < len(values):  # such as quarterly GDP among monthly columns
            own = stream.frequency_of(valued)
            is_slower = FREQUENCIES[own].per_year < FREQUENCIES[stream.frequency].per_year
            if is_slower and (wanted is None or wanted.frequency == own):
                stream, values = stream.part(valued), values[valued]
        frequency = wanted.frequency if wanted else stream.frequency
        if stream.has_repeats:
            kept = self._one_a_period(stream, values, frequency)
            stream, values = stream.part(kept), values[kept]
        periods, order = stream.placed(file, wanted.name if wanted else self.name, frequency)
        return Published(frequency, periods, values[order], self.unit)

    def _values(self, stream: Stream) -> np.ndarray:
        values = self.context.numbers[:, self.column][stream.rows]
        unread = np.isinf(values) if self.decimal == "." else ~np.isnan(values)
        for at in np.flatnonzero(unread):
            line, cells = self.context.layout.rows[stream.rows[at]]
            try:
                values[at] = to_number(cells[self.column], self.decimal)
            except ValueError as error:
                file = self.context.sheet.name
                raise SourceError(f"{file}, line {line}: {error} (In {self.name}.)") from None
        if self.context.missing_codes:
            values[np.isin(values, self.context.missing_codes)] = math.nan
        return np.asarray(values)

    def _one_a_period(self, stream: Stream, values: np.ndarray, frequency: Frequency) -> np.ndarray:
        """Which rows to keep. Days share a month only in a monthly series, as a live price does."""
        layout, keep = self.context.layout, self.context.options.duplicates
        keys = stream.ordinals if frequency == stream.frequency else stream.days
        chosen: dict[int, int] = {}
        for at, key in enumerate(keys.tolist()):
            first = chosen.setdefault(key, at)
            if keep == "last":
                chosen[key] = at
            elif not keep and not np.array_equal(values[at], values[first], equal_nan=True):
                this, other = stream.rows[at], stream.rows[first]
                is_same = stream.days[at] == stream.days[first]
                where = "" if is_same else f"'s {FREQUENCIES[frequency].step}"
                raise SourceError(
                    f"{self.context.sheet.name}, line {layout.rows[this].line}: "
                    f"{layout.periods[this]}{where} has another value on line "
                    f"{layout.rows[other].line}, in {self.name}. "
                    'Keep one of them, or set duplicates to "first" or "last".'
                )
        return np.isin(np.arange(len(keys)), list(chosen.values()))


def series_of(sheet: Sheet, layout: Layout, options: ReadOptions, notes: list[str]) -> list[Series]:
    dated = [(row.line, text) for row, text in zip(layout.rows, layout.periods, strict=True)]
    labels = to_labels(sheet.name, dated, layout.roc, options, notes)
    context = Context(sheet, layout, labels, options)
    everything = [*layout.header[-1:], *layout.rows]
    columns = [c for c in layout.columns if any(row.cells[c] != "" for row in everything)]
    headings = headings_of(layout, columns)
    texts = {column for column in columns if _is_text(context, column, headings[column])}
    keys = _key_columns(context, headings, texts)
    if keys:
        notes.append("series are named by " + ", ".join(headings[key].name for key in keys))
    is_lone = len(set(columns) - texts - set(keys)) == 1
    found = []
    for key, positions in _groups(layout, keys).items():
        for column in columns:
            if column in keys or (keys and column in texts):
                continue
            name, aliases = headings[column]
            unit = next(filter(None, map(index_base, aliases)), None)
            if keys:
                is_value = is_lone or words.VALUE.fullmatch(folded(name))
                name, aliases = "/".join(key if is_value else (*key, name)), [*key, *aliases]
            found.append(Series(name, aliases, unit, column in texts, context, column, positions))
    return found


def _is_text(context: Context, column: int, heading: Heading) -> bool:
    """Words with no number among them. A column of numbers with odd cells is not text."""
    if words.VALUE.fullmatch(folded(heading.name)):
        return False
    if words.REMARK.fullmatch(folded(heading.name).removesuffix("s")):
        return True
    if context.has_plain_numbers[column]:
        return False
    cells = [row.cells[column] for row in context.layout.rows]
    is_empty = all(map(is_missing, cells)) and not words.REMARK.search(folded(heading.name))
    return not is_empty and not any(map(is_number, cells))


def _key_columns(context: Context, headings: dict[int, Heading], texts: set[int]) -> list[int]:
    """In a long table, the columns that say which series a row belongs to."""
    layout = context.layout

    def records(keys: list[int]) -> int:
        groups = _groups(layout, keys).values()
        return sum(len({context.labels[at] for at in positions}) for positions in groups)

    def may_be_key(column: int) -> bool:
        first = layout.rows[0].cells[column]
        if first == "" or words.REMARK.search(folded(headings[column].name)):
            return False
        return is_number(first) or not is_date(first)

    named = [column for column in headings if words.KEY.fullmatch(folded(headings[column].name))]
    keys: list[int] = []
    for column in filter(may_be_key, [*named, *sorted(texts - set(named))]):
        if records([*keys, column]) > records(keys):
            keys.append(column)
    if not keys and any(words.VALUE.fullmatch(folded(each.name)) for each in headings.values()):
        return [column for column in named if column in texts and may_be_key(column)][:1]
    return sorted(keys)


def _groups(layout: Layout, keys: list[int]) -> dict[tuple[str, ...], list[int]]:
    """A blank key continues the one above. Case and width do not make another series."""
    groups = defaultdict(list)
    spellings: dict[tuple[str, ...], tuple[str, ...]] = {}
    key = ("",) * len(keys)
    for at, (_, cells) in enumerate(layout.rows):
        key = tuple(cell_text(cells[c]) or above for c, above in zip(keys, key, strict=True))
        groups[spellings.setdefault(tuple(map(folded, key)), key)].append(at)
    return groups
