"""The series of a layout. Each is read only when asked for, so an odd one costs no other."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from adapters.errors import SourceError
from adapters.formats.columns import Absent, publish
from adapters.formats.spreadsheet.headings import Heading, headings_of
from adapters.formats.spreadsheet.keys import DecimalMark
from adapters.formats.spreadsheet.layouts import Layout
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.splitting import Sheet
from adapters.formats.spreadsheet.timeline import to_labels
from adapters.formats.text import folded, index_base
from adapters.release import Wanted
from nowcasting.data.cells import Label, cell_text, frequency_of_labels
from nowcasting.data.cells.dates import is_date
from nowcasting.data.cells.numbers import is_missing, is_number, marks_shown, to_number
from nowcasting.data.published import Published

Entry = tuple[int, Label, float]

_KEY = re.compile(
    r"(?:series|variable|indicator|item)_?(?:id|name|code)?|name|id|code|系列|項目|指標"
)
_REMARK = re.compile(r"flag|status|note|comment|remark|vintage|release|備[註考]|注")
_VALUE = re.compile(r"(?:obs_?)?value|wert|valeur|[數数]?[值値]")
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

    @cached_property
    def cells(self) -> list[object]:
        return [self.context.layout.rows[at].cells[self.column] for at in self.positions]

    @cached_property
    def decimal(self) -> DecimalMark | None:
        context = self.context
        if context.options.decimal:
            return context.options.decimal
        if shown := marks_shown(self.cells):
            return shown.most_common(1)[0][0]
        texts = "".join(cell for cell in self.cells if isinstance(cell, str))
        if "," in texts or ("." in texts and context.may_group_with_points):
            return context.decimal
        return (context.decimal or ".") if "." in texts else "."

    def read(self, wanted: Wanted | None = None) -> Published:
        """At the frequency wanted, or else at that which the dates show."""
        entries = self._entries()
        frequency = frequency_of_labels([label for _, label, _ in entries])
        valued = [entry for entry in entries if not math.isnan(entry[2])]
        if not valued:
            raise Absent(f"{self.context.sheet.name} has no values for {self.name!r}.")
        if 2 < len(valued) < len(entries):  # such as quarterly GDP among monthly columns
            own = frequency_of_labels([label for _, label, _ in valued])
            if own and own != frequency and (wanted is None or wanted.frequency == own):
                entries, frequency = valued, own
        if wanted is None:
            if frequency is None:
                raise SourceError(
                    f"{self.context.sheet.name}: {self.name} is annual. "
                    "Only daily, monthly and quarterly series can be used."
                )
            wanted = Wanted(self.name, self.name, frequency)
        return publish(self.context.sheet.name, entries, wanted, self.unit)

    def _entries(self) -> list[Entry]:
        file, keep = self.context.sheet.name, self.context.options.duplicates
        entries: dict[Label, Entry] = {}
        for at, cell in zip(self.positions, self.cells, strict=True):
            line, label = self.context.layout.rows[at].line, self.context.labels[at]
            try:
                value = to_number(cell, self.decimal)
            except ValueError as error:
                raise SourceError(f"{file}, line {line}: {error} (In {self.name}.)") from None
            first_line, _, first = entries.setdefault(label, (line, label, value))
            if keep == "last":
                entries[label] = (line, label, value)
            elif not keep and value != first and not (math.isnan(value) and math.isnan(first)):
                raise SourceError(
                    f"{file}, line {line}: {self.context.layout.periods[at]} has another value on "
                    f"line {first_line}, in {self.name}. "
                    'Keep one of them, or set duplicates to "first" or "last".'
                )
        return list(entries.values())


def series_of(sheet: Sheet, layout: Layout, options: ReadOptions, notes: list[str]) -> list[Series]:
    dated = [(row.line, text) for row, text in zip(layout.rows, layout.periods, strict=True)]
    labels = to_labels(sheet.name, dated, layout.roc, options, notes)
    context = Context(sheet, layout, labels, options)
    everything = [*layout.header[-1:], *layout.rows]
    columns = [c for c in layout.columns if any(row.cells[c] != "" for row in everything)]
    headings = headings_of(layout, columns)
    texts = {column for column in columns if _is_text(layout, column, headings[column])}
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
                is_value = is_lone or _VALUE.fullmatch(folded(name))
                name, aliases = "/".join(key if is_value else (*key, name)), [*key, *aliases]
            found.append(Series(name, aliases, unit, column in texts, context, column, positions))
    return found


def _is_text(layout: Layout, column: int, heading: Heading) -> bool:
    """Words with no number among them. A column of numbers with odd cells is not text."""
    cells = [row.cells[column] for row in layout.rows]
    if _VALUE.fullmatch(folded(heading.name)):
        return False
    if _REMARK.fullmatch(folded(heading.name).removesuffix("s")):
        return True
    is_empty = all(map(is_missing, cells)) and not _REMARK.search(folded(heading.name))
    return not is_empty and not any(map(is_number, cells))


def _key_columns(context: Context, headings: dict[int, Heading], texts: set[int]) -> list[int]:
    """In a long table, the columns that say which series a row belongs to."""
    layout = context.layout

    def records(keys: list[int]) -> int:
        groups = _groups(layout, keys).values()
        return sum(len({context.labels[at] for at in positions}) for positions in groups)

    def may_be_key(column: int) -> bool:
        first = layout.rows[0].cells[column]
        if first == "" or _REMARK.search(folded(headings[column].name)):
            return False
        return is_number(first) or not is_date(first)

    named = [column for column in headings if _KEY.fullmatch(folded(headings[column].name))]
    keys: list[int] = []
    for column in filter(may_be_key, [*named, *sorted(texts - set(named))]):
        if records([*keys, column]) > records(keys):
            keys.append(column)
    if not keys and any(_VALUE.fullmatch(folded(each.name)) for each in headings.values()):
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
