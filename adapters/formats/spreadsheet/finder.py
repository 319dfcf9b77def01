"""The ways in which one block can be dated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from adapters.errors import SourceError
from adapters.formats.spreadsheet import words
from adapters.formats.spreadsheet.block import DATES_DOWN, MONTHS_ACROSS, Layout
from adapters.formats.spreadsheet.body import HEADER_ROWS, Body, year_in
from adapters.formats.spreadsheet.looks import LABEL_COLUMNS, are_dates, is_named_part, part_of_year
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.respelling import from_count, with_quarters, with_whole_months
from adapters.formats.spreadsheet.words import is_called
from adapters.formats.tables import Row, check_no_values_in
from nowcasting.data.cells import cell_text, dates
from nowcasting.data.cells.numbers import is_number

_NEW_YEARS = {("12月", "1月"), ("Q4", "Q1")}
_SAMPLE_ROWS = 400


@dataclass(frozen=True)
class Finder:
    """Each public method tries one layout."""

    name: str
    rows: list[Row]  # all of one width
    options: ReadOptions
    turned: bool = False

    @property
    def _width(self) -> int:
        return len(self.rows[0].cells)

    def dates_down(self, named: bool) -> Layout | None:
        for column in range(self._width):
            heading = self._row_naming(column, words.PERIOD) if named else None
            if named and heading is None:
                continue
            texts = with_whole_months(self._texts(column))
            if named and not any(map(dates.is_date, texts[-HEADER_ROWS:])):
                texts = [from_count(text) for text in texts]
            roc = self._is_roc(column, texts)
            periods = [text if _is_date(text, roc) else None for text in texts]
            periods = self._with_years_carried(texts, periods, roc)
            if not any(periods) or not (named or self._holds_dates(column, texts, periods)):
                continue
            quarter = self._row_naming(column, words.QUARTER)
            heading = heading or quarter or self._row_naming(column, words.MONTH)
            periods = with_quarters(periods, is_named=quarter is not None)
            self._check_are_no_weeks(column, periods)
            if layout := self._table(DATES_DOWN, periods, [column], heading, roc):
                return layout
        return None

    def years_down(self, named: bool, columns: int = LABEL_COLUMNS) -> Layout | None:
        for column in range(self._width if named else min(self._width, columns)):
            heading = self._row_naming(column, words.PERIOD, words.YEAR)
            if named and heading is None:
                continue
            texts = self._texts(column)
            periods = [text if _is_year(text, named) else None for text in texts]
            found = [period for period in periods if period]
            if not found or not (named or self._holds_years(column, periods)):
                continue
            if heading and (other := _position(heading.cells, words.OTHER_PART)) is not None:
                raise SourceError(
                    f"{self.name}, line {heading.line}: a year and its {heading.cells[other]} do "
                    "not say which days are meant. Give the last day of each, as 2024-03-15."
                )
            roc = self._is_roc(column, [_period(each, "1月") for each in found])
            if layout := self._table("years down", periods, [column], heading, roc):
                return layout
        return None

    def split_dates(self) -> Layout | None:
        """Year, and month or quarter, and perhaps day, each in a column of its own."""
        for row in self.rows[:HEADER_ROWS]:
            if is_number(row.cells[-1]) and is_number(row.cells[-2:][0]):
                continue
            year, month, quarter, day = (
                _position(row.cells, name)
                for name in (words.YEAR, words.MONTH, words.QUARTER, words.DAY)
            )
            part = quarter if month is None else month
            if year is not None and part is not None:
                has_days = day is not None and any(is_number(r.cells[day]) for r in self.rows)
                return self._joined(year, part, day if has_days else None, month is None, row)
        if self._width > 2 and self._is_mostly_named_parts(1):
            return self._joined(0, 1, None, False, None)
        return None

    def years_beside_parts(self) -> Layout | None:
        """The same under no headings, wherever a column of years has its parts beside it."""
        for year in range(min(self._width - 2, LABEL_COLUMNS)):
            if not any(_is_year(text, False) for text in self._texts(year)):
                continue
            for part in (year + 1, year - 1) if year else (1,):
                count = _parts_counted(self._texts(part))
                is_named = sum(map(is_named_part, self._texts(part))) > 1
                if (count or is_named) and (
                    one := self._joined(year, part, None, count == 4, None)
                ):
                    return one
        return None

    def months_under_years(self) -> Layout | None:
        """One column, in which each year is followed by its months."""
        if not self._is_mostly_named_parts(0):
            return None
        parts: list[str | None] = []
        years: list[str | None] = []
        for text in self._texts(0):
            parts.append(part_of_year(text) if not text.isdecimal() else None)
            years.append(None if parts[-1] else year_in(text) or "no year")
        periods = self._under_their_years(years, parts)
        roc = self._is_roc(0, [period or "" for period in periods])
        return self._table("months under their years", periods, [0], None, roc)

    def months_across(self) -> Layout | None:
        for at, heading in enumerate(self.rows[:HEADER_ROWS]):
            parts = _parts_across(heading.cells)
            below = self.rows[at + 1 :]
            for year in range(min(parts, default=0)):
                if 2 * sum(bool(dates.year_of(row.cells[year])) for row in below) >= len(
                    [row for row in below if is_number(row.cells[min(parts)])]
                ) and (layout := self._unfolded(at, year, parts)):
                    return layout
        return None

    def _texts(self, column: int) -> list[str]:
        return [cell_text(row.cells[column]) for row in self.rows]

    def _with_years_carried(
        self, texts: list[str], periods: list[str | None], roc: bool
    ) -> list[str | None]:
        """After `2023 Q1` or `112年10月`, a mere `Q2` or `11月` is of the same year."""
        undated = (text for text, period in zip(texts, periods, strict=True) if not period)
        if not any(periods) or not any(map(is_named_part, undated)):
            return periods
        years: list[str | None] = []
        parts: list[str | None] = []
        for text, period in zip(texts, periods, strict=True):
            written = dates.readings(text, roc).get(None) if period else None
            if written and written.precision in ("monthly", "quarterly"):
                years.append(
                    f"民國{written.year}" if written.era == "roc" else f"{written.year:02}"
                )
                is_month = written.precision == "monthly"
                parts.append(f"{written.month}月" if is_month else f"Q{written.month // 3 + 1}")
            else:
                parts.append(part_of_year(text) if is_named_part(text) else None)
                years.append(None if parts[-1] else year_in(text))
        carried = self._under_their_years(years, parts)
        return [own or other for own, other in zip(periods, carried, strict=True)]

    def _check_are_no_weeks(self, column: int, periods: list[str | None]) -> None:
        first = next(filter(None, periods))
        heading = self._row_naming(column, words.OTHER_PART)
        if heading and first.isdecimal() and len(first) == 6:
            raise SourceError(
                f"{self.name}, line {heading.line}: {first} under {heading.cells[column]} does not "
                "say which days are meant. Give the last day of each, as 2024-03-15."
            )

    def _fiscal_year(self, line: int) -> SourceError:
        return SourceError(
            f"{self.name}, line {line}: January follows December under one year, so these are "
            "fiscal years. Give each month or quarter its calendar year."
        )

    def _is_mostly_named_parts(self, column: int) -> bool:
        rows = self.rows[:_SAMPLE_ROWS]
        return 2 * sum(is_named_part(row.cells[column]) for row in rows) > len(rows)

    def _holds_dates(self, column: int, texts: list[str], periods: list[str | None]) -> bool:
        """Unless it comes first or is named, a column such as 101.5 holds values."""
        found = [period for period in periods if period]
        dated = (row for row, period in zip(self.rows, periods, strict=True) if period)
        is_first = not any(cell != "" for row in dated for cell in row.cells[:column])
        is_marked = is_first or 2 * sum(not is_number(each) for each in found) > len(found) > 1
        filled = sum(any(map(str.isdigit, text)) and not _is_year(text, False) for text in texts)
        return is_marked and 2 * len(found) > filled

    def _holds_years(self, column: int, periods: list[str | None]) -> bool:
        dated = [row for row, period in zip(self.rows, periods, strict=True) if period]
        is_first = not any(cell != "" for row in dated for cell in row.cells[:column])
        if not is_first:
            return are_dates([row.cells[column] for row in self.rows], 2)
        numbers = sum(is_number(row.cells[column]) for row in self.rows)
        years = [year[0] for period in periods if (year := dates.year_of(period or ""))]
        is_close = sum(abs(a - b) <= 10 for a, b in pairwise(years)) >= len(years) // 2
        return len(years) > 1 and 2 * len(years) > numbers and is_close

    def _unfolded(self, at: int, year: int, parts: dict[int, str]) -> Layout | None:
        years = [
            text if index > at and dates.year_of(text) else None
            for index, text in enumerate(self._texts(year))
        ]
        roc = self._is_roc(year, [_period(each, "1月") for each in years if each])
        if not (table := self._table(MONTHS_ACROSS, years, [year], None, roc)):
            return None
        keys = [column for column in range(min(parts)) if column != year]
        heading = self.rows[at]
        spelled = list(parts.values())
        turn = next((n for n, pair in enumerate(pairwise(spelled), 1) if pair in _NEW_YEARS), None)
        # Japan's fiscal year bears the number of the calendar year in which it starts.
        if turn and not (spelled[0] == "4月" and heading.cells[year] == "年度"):
            raise self._fiscal_year(heading.line)
        blank = [
            column
            for column in range(min(parts), len(heading.cells))
            if all(row.cells[column] == "" for row in self.rows[: at + 1])
        ]
        check_no_values_in(self.name, blank, table.rows, is_number)
        header = Row(heading.line, [*(heading.cells[key] for key in keys), "value"])
        rows, periods = [], []
        for (line, cells), written in zip(table.rows, table.periods, strict=True):
            for place, (column, part) in enumerate(parts.items()):
                rows.append(Row(line, [*(cells[key] for key in keys), cells[column]]))
                periods.append(_period(written, part, later=bool(turn and place >= turn)))
        columns = list(range(len(keys) + 1))
        return replace(table, header=[header], rows=rows, periods=periods, columns=columns)

    def _joined(
        self, year: int, part: int, day: int | None, by_quarter: bool, heading: Row | None
    ) -> Layout | None:
        parts = [
            part_of_year(f"Q{text}" if by_quarter and text.isdecimal() else text)
            for text in self._texts(part)
        ]
        periods = self._under_their_years(self._texts(year), parts)
        if day is not None:
            days = (text.removesuffix("日") for text in self._texts(day))
            periods = [each and f"{each}{one}日" for each, one in zip(periods, days, strict=True)]
            periods = [each if dates.is_date(each) else None for each in periods]
        roc = self._is_roc(year, [period or "" for period in periods])
        used = [part, year] if day is None else [part, year, day]
        if heading:
            used += [
                column
                for column, cell in enumerate(heading.cells)
                if cell == "時間軸コード" or is_called(cell, words.QUARTER)
            ]
        return self._table("year and month or quarter apart", periods, used, heading, roc)

    def _under_their_years(
        self, years: Sequence[str | None], parts: Sequence[str | None]
    ) -> list[str | None]:
        """A year is often written only once. Where one was lost, the months turn back."""
        periods: list[str | None] = []
        steps: list[tuple[int, int]] = []
        current, latest = "", dict[bool, int]()
        seen: set[str] = set()
        for row, year, part in zip(self.rows, years, parts, strict=True):
            is_new_year = part and periods and (parts[len(periods) - 1], part) in _NEW_YEARS
            if is_new_year and year and year == current and _period(year, str(part)) not in seen:
                raise self._fiscal_year(row.line)
            if year:
                current, latest = year, {}
            period = _period(current, part) if part else ""
            periods.append(period if dates.is_date(period) else None)
            if part and periods[-1]:
                seen.add(period)
                number, is_quarter = int(part.strip("Q月")), part[0] == "Q"
                steps.append((row.line, number - latest.get(is_quarter, number)))
                latest[is_quarter] = number
        rising, falling = ([line for line, step in steps if way * step > 0] for way in (1, -1))
        if rising and falling and len(set(filter(None, periods))) > len(steps) / 2:
            raise SourceError(
                f"{self.name}, line {min(rising, falling, key=len)[0]}: the months or quarters "
                "start again with no new year. Write the year on this line."
            )
        return periods

    def _row_naming(self, column: int, *names: re.Pattern[str]) -> Row | None:
        """The lowest above the data, as a preamble may have its own "Date" line."""
        found = None
        for row in self.rows[:HEADER_ROWS]:
            cell = row.cells[column]
            if not is_number(cell) and is_called(cell, *names):
                found = row
            elif found and dates.is_date(cell):
                break
        return found

    def _is_roc(self, column: int, texts: Sequence[str]) -> bool:
        if self.options.calendar:
            return self.options.calendar == "roc"
        if any(words.ROC.search(str(row.cells[column])) for row in self.rows[:HEADER_ROWS]):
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
        body = Body(self.name, self.rows, periods, used, roc, bool(self.options.table), self.turned)
        return body.layout(description, heading)


def _is_date(text: str, roc: bool) -> bool:
    return bool(dates.readings(text, True) if roc else dates.readings(text))


def _is_year(text: str, is_named: bool) -> bool:
    """A bare 112 is a ROC year only under a heading that says so."""
    year = dates.year_of(text) if text else None
    return year is not None and (is_named or year[1] == "full" or not is_number(text))


def _position(cells: Sequence[object], name: re.Pattern[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if is_called(cell, name)), None)


def _parts_counted(texts: Sequence[str]) -> int | None:
    """12 or 4, if the column counts months or quarters over and over."""
    numbers = [int(text) for text in texts if text.isdecimal()]
    count = max(numbers, default=0)
    if count not in (4, 12) or len(numbers) <= count or 0 in numbers:
        return None
    steps = {(later - earlier) % count for earlier, later in pairwise(numbers)}
    return count if steps in ({1}, {count - 1}) else None


def _parts_across(cells: Sequence[object]) -> dict[int, str]:
    """Those of one year, by column, if the row is a heading of months or quarters."""
    short = ((at, cell) for at, cell in enumerate(cells) if not _is_a_value(cell))
    parts = {at: part for at, cell in short if (part := part_of_year(cell))}
    parts = {at: part for at, part in parts.items() if "月" in part} or parts
    if list(parts.values()) == [f"{month}月" for month in range(1, 13)]:
        return parts
    is_named = all(is_named_part(cells[at]) for at in parts)
    return parts if is_named and len(set(parts.values())) == len(parts) >= 3 else {}


def _is_a_value(cell: object) -> bool:
    return is_number(cell) and len(cell_text(cell)) > 3


def _period(year: str, part: str, later: bool = False) -> str:
    if (found := dates.year_of(year)) and (later or found[1] == "full"):
        return f"{found[0] + later}年{part}"
    return f"{re.sub(r'[ 年*]+$|(?<=[0-9]) ?[(]?[pre][)]?$', '', year)}年{part}"
