"""A file that lists records, such as turning points or forecasts, and not series."""

import re

from adapters.errors import SourceError
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.splitting import Sheet, sheets_of
from adapters.formats.spreadsheet.timeline import to_labels
from adapters.formats.spreadsheet.words import CONTENTS, is_called
from adapters.formats.tables import Row, Table, check_no_values_in
from adapters.formats.text import listed
from adapters.release import Reply
from nowcasting.data.cells import Label, cell_text, has_value, is_period, numbers
from nowcasting.data.cells.dates import is_date, time_of
from nowcasting.data.cells.numbers import is_number

_ISO = re.compile(r"\d{4}-\d\d")


def read_records(reply: Reply, options: ReadOptions | None = None) -> list[dict[str, str]]:
    """A plain table under its header, without titles and footnotes. Date cells are ISO text."""
    options = options or ReadOptions()
    sheets = sheets_of(reply, options)
    sheet, *others = [each for each in sheets if not is_called(each.title, CONTENTS)] or sheets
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
    rows = _with_iso_dates(sheet, _with_decimal_points(table.rows, options), options)
    return [
        {heading: str(cell) for heading, cell in zip(table.header, cells, strict=True) if heading}
        for _, cells in rows
    ]


def _is_no_remark(cell: object) -> bool:
    return is_number(cell) or is_date(cell)


def _is_footnote(row: Row) -> bool:
    text = str(row.cells[0])
    return bool(text) and not text[0].isdigit() and not is_date(text)


def _with_decimal_points(rows: list[Row], options: ReadOptions) -> list[Row]:
    shown = numbers.marks_shown(cell for row in rows for cell in row.cells if not is_date(cell))
    if (options.decimal or ("," if set(shown) == {","} else ".")) == ".":
        return rows

    def pointed(cell: object) -> object:
        has_comma = "," in str(cell) and "," in numbers.readings(cell)
        return cell_text(numbers.readings(cell)[","]) if has_comma else cell

    return [Row(line, [pointed(cell) for cell in cells]) for line, cells in rows]


def _with_iso_dates(sheet: Sheet, rows: list[Row], options: ReadOptions) -> list[Row]:
    """Dates such as 03/04/2020 and Feb-20, which only the others can settle, and local times."""
    places = [
        (at, column)
        for at, row in enumerate(rows)
        for column, cell in enumerate(row.cells)
        if not is_number(cell) and is_date(cell) and not _ISO.match(str(cell))
    ]
    dated = [(rows[at].line, str(rows[at].cells[column])) for at, column in places]
    if all(is_period(text) and not time_of(text) for _, text in dated):
        return rows
    try:
        labels = to_labels(sheet.name, dated, options.calendar == "roc", options, [])
    except SourceError as error:
        cause = re.split(r" Set (?:date_order|calendar)| Correct it", str(error))[0]
        raise SourceError(f"{cause} Write the dates as 2024-03-15.") from None
    cells = [list(row.cells) for row in rows]
    for (at, column), (_, text), label in zip(places, dated, labels, strict=True):
        cells[at][column] = f"{_written(label)} {_clock(time_of(text))}".strip()
    return [Row(row.line, each) for row, each in zip(rows, cells, strict=True)]


def _written(label: Label) -> str:
    day = label.first_day
    forms = {"monthly": f"{day:%Y-%m}", "quarterly": f"{day.year}Q{(day.month + 2) // 3}"}
    return forms.get(label.precision, str(day))


def _clock(time: str) -> str:
    """On a clock of 24 hours, with two digits."""
    if not (match := re.fullmatch(r"(\d\d?)([:.\d]+) ?([AP]M)?(.*)", time)):
        return time
    hour = int(match[1]) % 12 + 12 * (match[3] == "PM") if match[3] else int(match[1])
    return f"{hour:02}{match[2]}{match[4].strip()}"
