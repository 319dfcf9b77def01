"""Finds the table in a sheet, and brings every layout to one: a row for each dated record."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import takewhile

from adapters.errors import SourceError
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.splitting import Sheet
from adapters.formats.tables import Row, check_no_values_in
from adapters.formats.text import folded
from nowcasting.data.cells import cell_text, dates
from nowcasting.data.cells.numbers import is_missing, is_number
from nowcasting.naming import quoted

_PERIOD = re.compile(
    r"period|dates?|observation_?date|time(?:_?period)?|datum|période|fecha|日期|日付|期間|年月日?"
)
_YEAR = re.compile(
    r"(?:calendar|roc)?year|yr|jahr|année|año|(?:西[暦元]|民[國国])?年[份別]?|[和西]暦"
)
_MONTH = re.compile(r"month|mon|monat|mois|mes|月[份別]?|period")
_QUARTER = re.compile(r"quarter|qtr|q|quartal|trimestre|季[別度]?|四半期")
_DAY = re.compile(r"day|tag|jour|día|日")
_SUMMARY = re.compile(r"total|sum|average|mean|avg|annual|median|^m(?:in|ax)|[計计]|平均|全年|年度")
_ROC = re.compile(r"民[國国]|\broc\b|minguo", re.IGNORECASE)
_HEADER_ROWS = 60  # how far down a heading is looked for
_EXCEL_EPOCH = date(1899, 12, 30)


class NoTable(SourceError):
    """The sheet holds no dated values at all, as a cover sheet does not."""


@dataclass(frozen=True)
class Layout:
    description: str
    header: list[Row]  # titles included
    rows: list[Row]  # all as wide as the header
    periods: list[str]  # as written, one a row
    columns: list[int]  # those that do not date the row
    heading_row: Row | None = None  # that which names the column of dates, if any does
    roc: bool = False
    skipped: list[int] = field(default_factory=list)  # lines with numbers, such as totals
    next_table: int | None = None  # the line of another table's header


def find_layout(sheet: Sheet, options: ReadOptions) -> Layout:
    layout = _first_layout(sheet, options)
    for count in range(1, options.table or 1):
        if (start := layout.next_table) is None:
            raise SourceError(f"{sheet.name} has no table {options.table}, only {count}.")
        sheet = replace(sheet, rows=[row for row in sheet.rows if row.line >= start])
        layout = _first_layout(sheet, options)
    return layout


def _first_layout(sheet: Sheet, options: ReadOptions) -> Layout:
    width = max(len(row.cells) for row in sheet.rows)
    rows = [Row(line, [*cells, *[""] * (width - len(cells))]) for line, cells in sheet.rows]
    finder = _Finder(sheet.name, rows, options)
    layout = finder.split_dates() or finder.dates_down(named=True) or finder.months_across()
    layout = layout or finder.dates_down(named=False) or finder.months_under_years()
    if layout:
        _check_row_ends(sheet, layout)
        return layout
    columns = zip(*(row.cells for row in rows), strict=True)
    turned = [Row(at, cells) for at, cells in enumerate(columns, 1) if any(c != "" for c in cells)]
    finder = _Finder(f"{sheet.name} (its columns counted as lines)", turned, options)
    if turned and (layout := finder.months_across() or finder.dates_down(named=False)):
        return replace(layout, description=f"{layout.description}, with rows and columns swapped")
    raise NoTable(f"{sheet.name}{_why_no_table(rows)}")


def _why_no_table(rows: list[Row]) -> str:
    if len(rows) < 2:
        return " has no rows of data."
    if len(rows[0].cells) < 2:
        return " needs a column of periods and a column of values. Check separator."
    for cells in ([row.cells[0] for row in rows], rows[0].cells):
        if 2 * sum(bool(dates.year_of(cell)) for cell in cells) >= len(cells):
            return " is annual. Only daily, monthly and quarterly series can be used."
    line, cells = next((row for row in rows[1:] if any(map(is_number, row.cells))), rows[1])
    return f", line {line}: {_not_a_period(cells[0])}"


def _not_a_period(cell: object) -> str:
    return f"{quoted(cell_text(cell))} is not a period. Write 2024-03-15, 2024-03 or 2024Q1."


def _check_row_ends(sheet: Sheet, layout: Layout) -> None:
    """In text, a row wider than the header has split a cell, and a narrow last one was cut."""
    if sheet.separator is None or layout.description == _MONTHS_ACROSS:
        return
    written = dict(sheet.rows)
    first = written[layout.rows[0].line]
    width = max((len(written[row.line]) for row in layout.header), default=len(first))
    for line, cells in layout.rows:
        if any(map(is_number, cells[width:])):
            raise SourceError(
                f"{sheet.name}, line {line}: the header has {width} cells and this row has "
                f"{len(written[line])}. Look for a stray or decimal comma."
            )
    if sheet.open_line is not None and len(last := written[sheet.open_line]) < width:
        is_data = sheet.open_line == layout.rows[-1].line
        others_are_whole = all(len(written[row.line]) >= width for row in layout.rows[:-1])
        if others_are_whole if is_data else re.fullmatch(r"\d[\d/.QM-]*", str(last[0])):
            raise SourceError(
                f"{sheet.name}, line {sheet.open_line}: the header has {width} cells and this row "
                f"has {len(last)}. The file may be cut short."
            )


_MONTHS_ACROSS = "years down, months or quarters across"


@dataclass(frozen=True)
class _Finder:
    """Each public method tries one layout."""

    name: str
    rows: list[Row]
    options: ReadOptions

    def dates_down(self, named: bool) -> Layout | None:
        for column in range(len(self.rows[0].cells)):
            texts = [cell_text(row.cells[column]) for row in self.rows]
            heading = self._row_naming(column, _PERIOD) if named else None
            if named and heading is None:
                continue
            if named and not any(map(dates.is_date, texts[-_HEADER_ROWS:])):
                texts = [_from_serial(text) for text in texts]
            roc = self._is_roc(column, texts)
            periods = [text if dates.readings(text, roc) else None for text in texts]
            found = [period for period in periods if period]
            filled = sum(any(map(str.isdigit, text)) for text in texts)
            # Unless it comes first or is named, a column such as 101.5 holds values.
            dated = (row for row, period in zip(self.rows, periods, strict=True) if period)
            is_first = not any(cell != "" for row in dated for cell in row.cells[:column])
            is_marked = (
                named or is_first or 2 * sum(not is_number(f) for f in found) > len(found) > 1
            )
            if found and is_marked and (named or 2 * len(found) > min(filled, len(texts))):
                heading = heading or self._row_naming(column, _MONTH, _QUARTER)
                if layout := self._table("dates down", periods, [column], heading, roc):
                    return layout
        return None

    def split_dates(self) -> Layout | None:
        """Year, and month or quarter, and perhaps day, each in a column of its own."""
        for row in self.rows[:_HEADER_ROWS]:
            year, month, quarter, day = (
                _position(row.cells, form) for form in (_YEAR, _MONTH, _QUARTER, _DAY)
            )
            part = quarter if month is None else month
            if year is not None and part is not None:
                has_days = day is not None and any(is_number(r.cells[day]) for r in self.rows)
                return self._joined(year, part, day if has_days else None, month is None, row)
        if len(self.rows[0].cells) > 2:
            named = sum(_is_named_part(row.cells[1]) for row in self.rows)
            if 2 * named > len(self.rows):
                return self._joined(0, 1, None, False, None)
        return None

    def months_under_years(self) -> Layout | None:
        """One column, in which each year is followed by its months."""
        if 2 * sum(_is_named_part(row.cells[0]) for row in self.rows) <= len(self.rows):
            return None
        periods: list[str | None] = []
        year = None
        for row in self.rows:
            text = cell_text(row.cells[0])
            words = text.split() or [""]
            if (part := _part(text)) and not text.isdecimal():
                periods.append(year and _period(year, part))
                continue
            year = next((word for word in (text, words[-1]) if dates.year_of(word)), None)
            periods.append(None)
        roc = self._is_roc(0, [period or "" for period in periods])
        return self._table("months under their years", periods, [0], None, roc)

    def months_across(self) -> Layout | None:
        for at, heading in enumerate(self.rows[:_HEADER_ROWS]):
            parts = {c: part for c, cell in enumerate(heading.cells) if (part := _part(cell))}
            months = {c: part for c, part in parts.items() if "月" in part}
            parts = months or parts
            is_named = all(_is_named_part(heading.cells[column]) for column in parts)
            is_whole_year = list(parts.values()) == [f"{month}月" for month in range(1, 13)]
            if not (is_whole_year or (is_named and len(parts) >= 3)):
                continue
            below = self.rows[at + 1 :]
            for year in range(min(parts)):
                if 2 * sum(bool(dates.year_of(row.cells[year])) for row in below) >= len(
                    [row for row in below if is_number(row.cells[min(parts)])]
                ) and (layout := self._unfolded(at, year, parts)):
                    return layout
        return None

    def _unfolded(self, at: int, year: int, parts: dict[int, str]) -> Layout | None:
        years = [
            cell_text(row.cells[year]) if index > at and dates.year_of(row.cells[year]) else None
            for index, row in enumerate(self.rows)
        ]
        roc = self._is_roc(year, [_period(each, "1月") for each in years if each])
        if not (table := self._table(_MONTHS_ACROSS, years, [year], None, roc)):
            return None
        keys = [column for column in range(min(parts)) if column != year]
        heading = self.rows[at]
        blank = [
            column
            for column in range(min(parts), len(heading.cells))
            if all(row.cells[column] == "" for row in self.rows[: at + 1])
        ]
        check_no_values_in(self.name, blank, table.rows, is_number)
        header = Row(heading.line, [*(heading.cells[key] for key in keys), "value"])
        rows, periods = [], []
        for (line, cells), written in zip(table.rows, table.periods, strict=True):
            for column, part in parts.items():
                rows.append(Row(line, [*(cells[key] for key in keys), cells[column]]))
                periods.append(_period(written, part))
        columns = list(range(len(keys) + 1))
        return replace(table, header=[header], rows=rows, periods=periods, columns=columns)

    def _joined(
        self, year: int, part: int, day: int | None, by_quarter: bool, heading: Row | None
    ) -> Layout | None:
        periods, current = [], ""
        for _, cells in self.rows:
            current = cell_text(cells[year]) or current  # a year is often written only once
            text = cell_text(cells[part])
            within = _part(f"Q{text}" if by_quarter and text.isdecimal() else text)
            if within and day is not None:
                within += cell_text(cells[day]).removesuffix("日") + "日"
            period = _period(current, within) if within else ""
            periods.append(period if dates.is_date(period) else None)
        roc = self._is_roc(year, [period or "" for period in periods])
        used = [part, year] if day is None else [part, year, day]
        if heading:
            used += [
                column
                for column, cell in enumerate(heading.cells)
                if cell == "時間軸コード" or _QUARTER.fullmatch(folded(cell_text(cell)))
            ]
        return self._table("year and month or quarter apart", periods, used, heading, roc)

    def _row_naming(self, column: int, *forms: re.Pattern[str]) -> Row | None:
        """The lowest above the data, as a preamble may have its own "Date" line."""
        found = None
        for row in self.rows[:_HEADER_ROWS]:
            if any(form.fullmatch(folded(cell_text(row.cells[column]))) for form in forms):
                found = row
            elif found and dates.is_date(row.cells[column]):
                break
        return found

    def _is_roc(self, column: int, texts: Sequence[str]) -> bool:
        if self.options.calendar:
            return self.options.calendar == "roc"
        if any(_ROC.search(str(row.cells[column])) for row in self.rows[:_HEADER_ROWS]):
            return True
        # Two-digit years belong with three-digit ones only if they run into them.
        found = [each for text in texts for each in dates.readings(text).values()]
        years = {each.year for each in found if each.era == "roc"}
        return bool(years) and min(years) <= 100

    def _table(
        self,
        description: str,
        periods: Sequence[str | None],
        used: list[int],
        heading: Row | None,
        roc: bool,
    ) -> Layout | None:
        """Parts the dated rows from titles and footnotes. `used` columns hold the date."""
        columns = [column for column in range(len(self.rows[0].cells)) if column not in used]

        def has_numbers(row: Row) -> bool:
            return any(is_number(row.cells[column]) for column in columns)

        dated = [at for at, period in enumerate(periods) if period]
        if not dated or not columns:
            return None
        start = next((at for at in dated if has_numbers(self.rows[at])), None)
        if start is None and heading is None:
            return None
        start = dated[0] if start is None else start
        while start and periods[start - 1]:
            start -= 1
        header = self.rows[:start]
        skipped: list[int] = []
        rows: list[Row] = []
        written, next_table = [], None
        suspects = list(takewhile(has_numbers, reversed(header[1:])))
        for row in suspects:  # data with a bad date must not pass for a heading
            label = cell_text(row.cells[used[0]])
            is_data = re.search(r"^\d|\d{4}[-/.QM]\d", label) or _is_named_part(label)
            if is_data or self._is_summary(row, used):
                self._check_is_summary(row, used)
                header.remove(row)
            skipped.insert(0, row.line)
        for at, row in enumerate(self.rows[start:], start):
            if period := periods[at]:
                rows.append(row)
                written.append(period)
                continue
            is_repeated = any(row.cells == above.cells for above in header[-_HEADER_ROWS:])
            is_heading = at < dated[-1] and self._is_heading(row, rows[-1], columns)
            # A header that is merely repeated, as at a page break, has no title or no old dates.
            is_new = not periods[at - 1] if is_repeated else is_heading
            if is_new and (self.options.table or not set(written).isdisjoint(periods[at:])):
                next_table = row.line
                break
            if is_repeated:
                continue
            if has_numbers(row):
                self._check_is_summary(row, used)
                skipped.append(row.line)
            elif is_heading:
                raise SourceError(
                    f"{self.name}, line {row.line}: another table seems to start here. "
                    "Set table to 1 or 2."
                )
        heading = next((row for row in header if heading and row.cells == heading.cells), None)
        return Layout(
            description, header, rows, written, columns, heading, roc, skipped, next_table
        )

    @staticmethod
    def _is_heading(row: Row, data: Row, columns: list[int]) -> bool:
        cells = [row.cells[column] for column in columns if is_number(data.cells[column])]
        return bool(cells) and not any(is_missing(cell) or is_number(cell) for cell in cells)

    @staticmethod
    def _is_summary(row: Row, used: list[int]) -> bool:
        label = " ".join(cell_text(row.cells[column]) for column in used).strip()
        year = dates.year_of(label.split()[-1]) if label else None
        is_year = year is not None and (year[1] == "full" or "年" in label)
        is_alone = len(used) == 1 or row.cells[used[0]] in ("", "M13")
        words = label or str(row.cells[0])
        return bool(_SUMMARY.search(words.lower())) or (is_year and is_alone)

    def _check_is_summary(self, row: Row, used: list[int]) -> None:
        label = cell_text(row.cells[used[0]])
        is_remark = label.startswith(("#", "*", "注", "註")) or re.match(r"\D{2,}[:：]", label)
        if not (is_remark or self._is_summary(row, used)):
            raise SourceError(f"{self.name}, line {row.line}: {_not_a_period(label)}")


def _position(cells: Sequence[object], form: re.Pattern[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if form.fullmatch(folded(str(cell)))), None)


def _part(cell: object) -> str | None:
    """A month or quarter, spelled so that it can follow any year."""
    if month := dates.month_of(cell):
        return f"{month}月"
    return f"Q{quarter}" if (quarter := dates.quarter_of(cell)) else None


def _is_named_part(cell: object) -> bool:
    return isinstance(cell, str) and not cell.isdecimal() and _part(cell) is not None


def _period(year: str, part: str) -> str:
    return f"{re.sub(r'[ 年*]+$|(?<=[0-9]) ?[(]?[pre][)]?$', '', year)}年{part}"


def _from_serial(text: str) -> str:
    """A date that has lost its format is a count of days."""
    if not re.fullmatch(r"[1-6]\d{4}(?:\.0+)?", text):
        return text
    return str(_EXCEL_EPOCH + timedelta(int(text[:5])))
