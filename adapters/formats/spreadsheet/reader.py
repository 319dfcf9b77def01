"""A file to its series or its records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from adapters.errors import SourceError
from adapters.formats.columns import Absent
from adapters.formats.spreadsheet.headings import unheaded
from adapters.formats.spreadsheet.layouts import NoTable, find_layout
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.series import Series, series_of
from adapters.formats.spreadsheet.splitting import Sheet, sheets_of
from adapters.formats.tables import Row, Table, check_no_values_in
from adapters.formats.text import folded, listed
from adapters.release import Reply
from nowcasting.data.cells import cell_text, has_value
from nowcasting.data.cells.dates import is_date
from nowcasting.data.cells.numbers import is_number
from nowcasting.data.published import Published


@dataclass(frozen=True)
class Understood:
    file: str
    series: list[Series]  # columns of text included, so that selecting one says what is wrong
    notes: list[str]  # how the file was read, for the user
    unread_table: int | None = None  # the line of one that no setting chose to leave out

    @property
    def numeric(self) -> list[Series]:
        return [each for each in self.series if not each.is_text] or self.series

    def named(self, select: str) -> Series:
        names = {each.name: each.aliases for each in self.series}
        name = _matching(select, names, self.file)
        return next(each for each in self.series if each.name == name)


class Found(dict[str, Published]):
    """The series that could be read, by name, and what became of the others."""

    def __init__(self, understood: Understood) -> None:
        self.understood = understood
        self.problems: dict[str, str] = {}
        self.notes = list(understood.notes)
        for series in understood.numeric:
            try:
                self[series.name] = series.read()
            except Absent:
                self.notes.append(f"{series.name} has no values")
            except SourceError as error:
                self.problems[series.name] = str(error)
        if texts := listed(each.name for each in understood.series if each.is_text):
            self.notes.append(f"left out as text: {texts}")
        if commas := listed(each.name for each in understood.numeric if each.decimal == ","):
            self.notes.append(f"decimal comma in {commas}")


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
    if len(tables) > 1:
        raise SourceError(
            f"{reply.name} has data in several sheets. Set sheet to one of: {listed(tables)}."
        )
    outcome = next(iter(tables.values())) if tables else empty[0]
    if isinstance(outcome, SourceError):
        raise outcome
    return outcome


def _understand_sheet(sheet: Sheet, options: ReadOptions) -> Understood:
    layout = find_layout(sheet, options)
    notes = [*sheet.notes, layout.description]
    if layout.next_table:
        number = (options.table or 1) + 1
        notes.append(f"left out: another table from line {layout.next_table} (table = {number})")
    if layout.skipped:
        notes.append(f"left out as totals or remarks: line {listed(map(str, layout.skipped))}")
    check_no_values_in(sheet.name, unheaded(layout), layout.rows, is_number)
    if not (series := series_of(sheet, layout, options, notes)):
        raise NoTable(f"{sheet.name} has periods but no column of numbers.")
    return Understood(sheet.name, series, notes, None if options.table else layout.next_table)


def read_series(reply: Reply, options: ReadOptions) -> Found:
    """At least one series, in the file's order. `pick` reports a column that could not be read."""
    found = Found(understand(reply, options))
    if not found:
        raise SourceError(next(iter(found.problems.values()), f"{reply.name} has no values."))
    return found


def pick(found: Mapping[str, Published], select: str | None) -> str:
    """The name that `select` means. None means the only one."""
    problems = found.problems if isinstance(found, Found) else {}
    if select is None:
        if len(names := [*found, *problems]) != 1:
            raise SourceError(f"The file has several series. Select one of: {listed(names)}.")
        return names[0]
    try:
        if not isinstance(found, Found):
            return _matching(select, dict.fromkeys(found, ()), "The file")
        series = found.understood.named(select)
        if series.name not in found:
            series.read()  # raises the reason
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


def read_records(reply: Reply, options: ReadOptions | None = None) -> list[dict[str, str]]:
    """A plain table under its header, without titles and footnotes. Date cells are ISO text."""
    sheet, *others = sheets_of(reply, options or ReadOptions())
    if others:
        titles = listed(each.title for each in (sheet, *others))
        raise SourceError(
            f"{reply.name} has several sheets: {titles}. Keep the one with the table."
        )
    rows = [Row(line, [cell_text(cell) for cell in cells]) for line, cells in sheet.rows]
    rows = [row for row in rows if not str(row.cells[0]).startswith("#")]
    full = [at for at, row in enumerate(rows) if sum(map(bool, row.cells)) > 1]
    rows = rows[full[0] if full else 0 :]
    # A lone cell that starts with a digit is a record, such as a peak with no trough yet.
    while full and sum(map(bool, rows[-1].cells)) == 1 and _is_footnote(rows[-1]):
        rows.pop()
    width = len(rows[0].cells) if rows else 0
    fitted = [
        Row(line, cells if any(cells[width:]) else [*cells, *[""] * width][:width])
        for line, cells in rows
    ]
    table = Table.from_rows(sheet.name, fitted, _is_no_remark)
    # Words beside every record are no remarks either.
    filled = [at for at in range(1, width) if all(row.cells[at] for row in table.rows)]
    check_no_values_in(
        sheet.name, [at for at in filled if not table.header[at]], table.rows, has_value
    )
    named = [heading for heading in table.header if heading]
    if len(set(named)) < len(named):
        raise SourceError(f"{sheet.name} has two columns of one name. Rename one.")
    return [
        {heading: str(cell) for heading, cell in zip(table.header, cells, strict=True) if heading}
        for _, cells in table.rows
    ]


def _is_no_remark(cell: object) -> bool:
    return is_number(cell) or is_date(cell)


def _is_footnote(row: Row) -> bool:
    text = str(row.cells[0])
    return bool(text) and not text[0].isdigit() and not is_date(text)
