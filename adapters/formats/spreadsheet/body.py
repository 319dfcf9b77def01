"""Parts a table's dated rows from its titles, headings, totals and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from adapters.errors import SourceError
from adapters.formats.spreadsheet import words
from adapters.formats.spreadsheet.block import Layout
from adapters.formats.spreadsheet.looks import is_named_part, is_words
from adapters.formats.tables import Row
from nowcasting.data.cells import cell_text, dates
from nowcasting.data.cells.labels import not_a_period
from nowcasting.data.cells.numbers import is_number

HEADER_ROWS = 60  # how far down a heading is looked for
_WHOLE_YEAR = re.compile(r"|m13|a01|year|annual|(?:annual )?average|total|年?平均|全年|合?[計计]")
_LIKE_A_DATE = re.compile(r"^\d|\d{4}[-/.QM]\d")


def year_in(label: str) -> str | None:
    """The year that a label such as `2001` or `九十年 2001` ends in."""
    endings = (label, label.rpartition(" ")[2], label.rpartition("年")[2])
    return next((each for each in endings if each and dates.year_of(each)), None)


def _is_rolling(label: str) -> bool:
    match = words.ROLLING.search(label.lower())
    return bool(match) and all(map(dates.month_of, re.split(r"\W+", match[0] if match else "")))


def why_no_period(label: str) -> str:
    if _is_rolling(label):
        return f"{label!r} is no calendar quarter. Date each rolling period by its last month."
    if words.HALF_YEAR.search(label.lower()):
        return f"{label!r} is a half-year. Only days, weeks, months, quarters and years are read."
    if words.FISCAL_YEAR.search(label.lower()) and not dates.is_date(label):
        return f"{not_a_period(label)} Write a fiscal year as the calendar year that it stands for."
    return not_a_period(label)


@dataclass(frozen=True)
class Body:
    name: str
    rows: list[Row]
    periods: Sequence[str | None]  # one a row
    used: list[int]  # the columns that hold the date, the finest first
    roc: bool
    counts_tables: bool  # the user has asked for one by its number
    turned: bool = False  # then what follows the dates describes the series, as a weight does

    @cached_property
    def columns(self) -> list[int]:
        return [column for column in range(len(self.rows[0].cells)) if column not in self.used]

    def layout(self, description: str, heading: Row | None) -> Layout | None:
        dated = [at for at, period in enumerate(self.periods) if period]
        if not dated or not self.columns:
            return None
        start = next((at for at in dated if self._has_numbers(self.rows[at])), None)
        if start is None and heading is None:
            return None
        start = dated[0] if start is None else start
        while start and self.periods[start - 1]:
            start -= 1
        header, undated = self._above(start)
        end = self._end(start, dated[-1], header, undated)
        records = [(self.rows[at], str(self.periods[at])) for at in dated if start <= at < end]
        years = [(row, year) for row in undated if (year := self._year(row))]
        # Years under another title may be of another series.
        strays = [row for row in header[1:] if self._has_numbers(row) and self._year(row)]
        header = [row for row in header if row not in strays]
        skipped = sorted({row.line for row in (*undated, *strays)} - {row.line for row, _ in years})
        if years:
            records = sorted([*records, *years], key=lambda record: record[0].line)
        return Layout(
            description,
            header,
            [row for row, _ in records],
            [period for _, period in records],
            self.columns,
            next((row for row in header if heading and row.cells == heading.cells), None),
            self.roc,
            skipped,
            self.rows[end].line if end < len(self.rows) else None,
        )

    def _above(self, start: int) -> tuple[list[Row], list[Row]]:
        """The header, and the rows just above the first date that have numbers or a year."""
        header = self.rows[:start]

        def is_suspect(row: Row) -> bool:
            is_bare_year = not any(is_words(row.cells[column]) for column in self.columns)
            return self._has_numbers(row) or (is_bare_year and self._year(row) is not None)

        suspects = list(takewhile(is_suspect, reversed(header[1:])))
        for row in suspects:  # data with a bad date must not pass for a heading
            if self._is_like_a_date(row) or self._is_summary(row):
                self._check_is_summary(row)
                header.remove(row)
        return header, list(filter(self._has_numbers, suspects))

    def _end(self, start: int, last: int, header: list[Row], undated: list[Row]) -> int:
        """Where another table starts, or the rows end. Adds to `undated` on its way."""
        latest, is_footer = self.rows[start], False
        for at, row in enumerate(self.rows[start:], start):
            if self.periods[at]:
                latest = row
                continue
            is_repeated = any(row.cells == above.cells for above in header[-HEADER_ROWS:])
            is_heading = at < last and self._is_heading(row, latest)
            # A header that is merely repeated, as at a page break, has no title or no old dates.
            is_new = not self.periods[at - 1] if is_repeated else is_heading
            earlier = set(self.periods[start:at]) - {None} if is_new else set()
            if is_new and (self.counts_tables or not earlier.isdisjoint(self.periods[at:])):
                return at
            if is_repeated:
                continue
            if self._has_numbers(row):
                if not (is_footer or (self.turned and at > last)) or self._is_like_a_date(row):
                    self._check_is_summary(row)
                undated.append(row)
            elif is_heading:
                raise SourceError(
                    f"{self.name}, line {row.line}: another table seems to start here. "
                    "Set table to 1 or 2."
                )
            elif at > last and not self._is_like_a_date(row):
                is_footer = True
        return len(self.rows)

    def _has_numbers(self, row: Row) -> bool:
        return any(is_number(row.cells[column]) for column in self.columns)

    def _is_heading(self, row: Row, data: Row) -> bool:
        cells = [row.cells[column] for column in self.columns if is_number(data.cells[column])]
        return bool(cells) and all(map(is_words, cells))

    def _is_like_a_date(self, row: Row) -> bool:
        label = cell_text(row.cells[self.used[0]])
        return bool(_LIKE_A_DATE.search(label)) or is_named_part(label)

    def _year(self, row: Row) -> str | None:
        """That of a row which holds a whole year's figures among those of its parts."""
        *within, label = (cell_text(row.cells[column]) for column in self.used[:2])
        if within and not _WHOLE_YEAR.fullmatch(within[0].lower()):
            return None
        if not (year := year_in(label)) or not (found := dates.year_of(year)):
            return None
        is_plain = year == label or "年" in label
        is_roc = (found[1] == "roc" or self.roc) and ("年" in label or bool(within))
        return year if is_plain and "年度" not in label and (found[1] == "full" or is_roc) else None

    def _is_summary(self, row: Row) -> bool:
        label = " ".join(cell_text(row.cells[column]) for column in self.used).strip()
        year = dates.year_of(year_in(label) or "")
        is_year = year is not None and (year[1] == "full" or "年" in label)
        is_alone = len(self.used) == 1 or row.cells[self.used[0]] == ""
        said = (label or str(row.cells[0])).lower()
        is_named = words.SUMMARY.search(said) or words.HALF_YEAR.search(said)
        return bool(is_named or (is_year and is_alone) or self._year(row))

    def _check_is_summary(self, row: Row) -> None:
        label = cell_text(row.cells[self.used[0]])
        is_remark = label.startswith(("#", "*", "注", "註")) or re.match(r"\D{2,}[:：]", label)
        if _is_rolling(label) or not (is_remark or self._is_summary(row)):
            raise SourceError(f"{self.name}, line {row.line}: {why_no_period(label)}")
