"""Rows of cells that remember where they came from, and the reading of CSV into them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from adapters import limits
from adapters.errors import SourceError
from adapters.formats.separators import UnclosedQuote, likeliest_separator, records_of
from adapters.formats.text import decode
from nowcasting.data.cells import cell_text, has_value
from nowcasting.naming import quoted

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;|\t\r\n]|\Z)')


class Row(NamedTuple):
    line: int  # as an editor or a spreadsheet counts
    cells: Sequence[object]


@dataclass(frozen=True)
class Table:
    """At least one row, each as wide as the header."""

    name: str
    header: list[str]
    rows: list[Row]

    @classmethod
    def from_rows(
        cls, name: str, rows: Sequence[Row], is_value: Callable[[object], bool] = has_value
    ) -> "Table":
        """The first row is the header. `is_value` tells which cells need a heading."""
        if len(rows) < 2:
            raise SourceError(f"{name} has no rows of data.")
        header = [cell_text(cell) for cell in rows[0].cells]
        for line, cells in rows[1:]:
            if len(cells) != len(header):
                cause = (
                    "The file may be cut short."
                    if len(cells) < len(header)
                    else "Look for a stray or decimal comma."
                )
                raise SourceError(
                    f"{name}, line {line}: the header has {len(header)} cells "
                    f"and this row has {len(cells)}. {cause}"
                )
        check_headed(name, header, rows[1:], is_value)
        return cls(name, header, list(rows[1:]))

    def check_header(self, starts_right: bool, expected: str) -> None:
        """It must start with the publisher's heading for dates, and go on to a series."""
        if not starts_right or len(self.header) < 2:
            found = quoted(",".join(self.header))
            raise SourceError(f"{self.name}, line 1: the header is {found}, not {expected}")


def check_headed(
    name: str,
    header: Sequence[object],
    rows: Sequence[Row],
    is_value: Callable[[object], bool] = has_value,
) -> None:
    """The first column needs no heading: it dates or numbers the rows."""
    unheaded = [at for at, heading in enumerate(header) if at and not cell_text(heading)]
    check_no_values_in(name, unheaded, rows, is_value)


def check_no_values_in(
    name: str,
    unheaded: Sequence[int],
    rows: Sequence[Row],
    is_value: Callable[[object], bool],
    left: int = 0,
) -> None:
    """A header that has lost a name puts every later name over its neighbour's values."""
    for at in unheaded:
        for line, cells in rows:
            if is_value(cells[at]):
                raise SourceError(
                    f"{name}, line {line}: column {left + at + 1} has the value "
                    f"{quoted(cell_text(cells[at]))} under no heading, so the other headings may "
                    "stand over the wrong columns. Add the missing heading, or delete that column."
                )


def is_blank(cells: Sequence[object]) -> bool:
    return not any(str(cell).strip() for cell in cells)


def read_csv(body: bytes, name: str, fallback_encoding: str | None = None) -> Table:
    """A publisher's table, also after a spreadsheet has saved it in its own way."""
    return Table.from_rows(name, separated_rows(decode(body, name, fallback_encoding), name)[0])


def separated_rows(text: str, name: str, separator: str | None = None) -> tuple[list[Row], str]:
    """The rows that are not blank, and their separator: as given, as declared, or as it looks."""
    if declared := _DECLARED_SEPARATOR.match(text):
        text = text[declared.end() :]
        separator = separator or declared[1].replace('"', ",").replace("\r", ",")
    separator = separator or likeliest_separator(text)
    if separator == " ":
        text = re.sub(r"(?m)^ +", "", text)
    if '"' in text:
        text = _SPACE_AFTER_QUOTE.sub('"', text)
    return split_rows(text, name, separator, padded=True), separator


def split_rows(text: str, name: str, separator: str = ",", *, padded: bool = False) -> list[Row]:
    """The rows that are not blank. `padded` allows spaces before an opening quote."""
    if any(end in text and text.count(end) > limits.TABLE_ROWS for end in "\n\r"):
        raise SourceError(f"{name} has over the limit of {limits.TABLE_ROWS:,} rows. Split it.")
    try:
        records = records_of(text, separator, padded)
        return [Row(line, cells) for line, cells in records if not is_blank(cells)]
    except UnclosedQuote as error:
        raise SourceError(
            f"{name}, line {error}: not valid CSV ({error.__cause__}). The file may be cut short."
        ) from None
