"""Laeven and Valencia's systemic banking crises, as a quarterly series of 0 and 1 a country."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from adapters.errors import SourceError
from adapters.formats.archives import is_zip, unzip
from adapters.formats.columns import Absent, gather
from adapters.formats.sheets import is_workbook, read_sheets
from adapters.formats.tables import Row, check_headed
from adapters.formats.text import folded, listed
from adapters.laeven_valencia.countries import country_key, is_covered
from adapters.release import Release, Reply, Wanted
from adapters.source import Source
from nowcasting.data.cells import cell_text
from nowcasting.data.published import Published
from nowcasting.naming import quoted

_FIRST_YEAR = 1970  # also where quarters' ordinals start
_EPISODES = "Crisis Resolution and Outcomes"
_FOOTNOTE_MARKS = re.compile(r"(?:\s*\d/,?)+$")
_NOT_ENDED = ("ongoing", "\u2026", "...")
_YEAR = re.compile(r"19[7-9]\d|20\d\d")
_SPAN_IN_TITLE = re.compile(r"1970\s*[-\u2013]\s*(20\d\d)")

_Sheets = dict[str, list[Row]]


class _Episode(NamedTuple):
    country: str
    start: int
    end: int | None  # None while it is ongoing


class LaevenValenciaSource(Source):
    """`select` is a country's code or name. The series is quarterly, and 1 in a crisis.

    `location` is the workbook, zipped or not: by default the 2020 edition, which ends in 2017. The
    2026 edition (IMF Working Paper 2026/094) runs to 2025, and has no known stable address.

    Crises are dated by year, and borderline ones count. The 2026 edition lists only countries with
    a crisis; the others count as calm if the 2020 edition covers them and every name is known.
    Taiwan is in neither. Checked on both workbooks.
    """

    default_location = (
        "https://static-content.springer.com/esm/art%3A10.1057%2Fs41308-020-00107-3"
        "/MediaObjects/41308_2020_107_MOESM1_ESM.xlsx"
    )

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        sheets = _read_workbook(reply)
        episodes = _read_episodes(sheets[folded(_EPISODES)], reply.name)
        quarters = np.arange(4 * (_last_year(sheets, episodes) - _FIRST_YEAR + 1), dtype=np.int64)
        years = _FIRST_YEAR + quarters // 4
        by_country: dict[str, list[_Episode]] = {}
        for episode in episodes:
            by_country.setdefault(country_key(episode.country), []).append(episode)
        strangers = [each.country for each in episodes if not is_covered(each.country)]

        def read(one: Wanted) -> Published:
            if one.frequency != "quarterly":
                raise Absent(f'{reply.name} is read by quarter. Set frequency = "quarterly".')
            own = by_country.get(country_key(one.select), [])
            if not own and not is_covered(one.select):
                raise Absent(
                    f"{reply.name} does not cover {one.select!r}, which does not mean that it had "
                    "no crisis. Set select to a covered country's code or name, such as JP."
                )
            if not own and strangers:  # one of them may be this country, renamed
                raise Absent(
                    f"{reply.name} has no crisis for {one.select!r}, but has some under unknown "
                    f"names: {listed(strangers)}. If it is one of them, set select to that name."
                )
            in_crisis = np.zeros(len(quarters))
            for _, start, end in own:
                in_crisis[(years >= start) & (years <= (end or years[-1]))] = 1
            return Published("quarterly", quarters, in_crisis)

        yield gather(wanted, read)


def _read_workbook(reply: Reply) -> _Sheets:
    """The one workbook that lists the crises, with its sheets' titles folded."""
    files = [(reply.name, reply.body)]
    if is_zip(reply.body):
        # A zip that stores a workbook uncompressed looks like one, so its members are tried first.
        files = [
            (path, body)
            for path, body in unzip(reply.body, reply.name)
            if path.lower().endswith((".xlsx", ".xls"))
            and is_workbook(body)
            and not path.startswith("xl/")
            and not PurePosixPath(path).name.startswith(".")
        ] or files
    books = {
        name: {folded(title): rows for title, rows in read_sheets(body, name).items()}
        for name, body in files
    }
    found = [name for name, sheets in books.items() if folded(_EPISODES) in sheets]
    if not found:
        raise SourceError(f"{reply.name} has no sheet '{_EPISODES}'. Check location.")
    if len(found) > 1:
        raise SourceError(f"{reply.name} holds several editions: {listed(found)}. Keep one.")
    return books[found[0]]


def _unmarked(cell: object) -> str:
    return _FOOTNOTE_MARKS.sub("", cell_text(cell)[:200])


def _read_episodes(rows: Sequence[Row], name: str) -> list[_Episode]:
    remaining = iter(rows)
    headings = ("country", "start", "end")
    for row in remaining:
        header = [folded(_unmarked(cell)) for cell in row.cells]
        if set(headings) <= set(header):
            break
    else:
        raise SourceError(f"{name}: sheet '{_EPISODES}' needs the columns Country, Start and End.")
    below = list(remaining)
    above = rows[: len(rows) - len(below)]
    check_headed(
        name,
        ["".join(map(cell_text, cells)) for cells in zip(*(r.cells for r in above), strict=True)],
        below,
    )
    episodes = []
    for line, cells in below:
        country, start, end = (_unmarked(cells[header.index(each)]) for each in headings)
        if not start and not end and not is_covered(country):
            continue  # a footnote
        ongoing = end.lower() in _NOT_ENDED
        dated = _YEAR.fullmatch(start) and (ongoing or (_YEAR.fullmatch(end) and start <= end))
        if not (country and dated):
            raise SourceError(
                f"{name}, line {line}: {quoted(country)} from {quoted(start)} to {quoted(end)} is "
                "not a country with a first year and a last year (or 'ongoing'), from 1970 on."
            )
        episodes.append(_Episode(country, int(start), None if ongoing else int(end)))
    if not episodes:
        raise SourceError(f"{name}: sheet '{_EPISODES}' lists no crisis. Fetch it again.")
    return episodes


def _last_year(sheets: _Sheets, episodes: Sequence[_Episode]) -> int:
    """From the cover's title or the count by year; failing both, the last year of any crisis."""
    cover = " ".join(cell_text(row.cells[0]) for row in next(iter(sheets.values()))[:5])
    counted = (cell_text(row.cells[0]) for row in sheets.get(folded("Crisis Frequency"), []))
    stated = [*_SPAN_IN_TITLE.findall(cover), *filter(_YEAR.fullmatch, counted)]
    return max([*map(int, stated)] or [each.end or each.start for each in episodes])
