"""Taiwan's Ministry of the Interior: the page of the official house price index."""

import re
from collections.abc import Iterator

from adapters.bases.house_price_pages import HousePricePage
from adapters.bases.taiwan import western_year
from adapters.formats.markup import Element
from adapters.formats.tables import Row
from adapters.formats.text import folded

_CORNER = "縣市"
_QUARTER = re.compile(r"(?:民國)?(\d{2,4})年?(?:第([1-4])季|q([1-4]))")


class MoiSource(HousePricePage):
    """`select` is `national`, or a region as the page writes it.

    `location` is the page, a saved copy in UTF-8, or any table that the `file` adapter reads.
    Written from a description alone.
    """

    default_location = "https://pip.moi.gov.tw/Publicize/Info/E1060"
    nation = "全國"

    def tables(self, page: Element) -> Iterator[tuple[Element, list[Row]]]:
        found = [(table, rows) for table in page.find("table") if (rows := _index_rows(table))]
        # A short table of the latest changes may stand beside the history.
        longest = max((len(rows) for _, rows in found), default=0)
        return (entry for entry in found if len(entry[1]) == longest or not entry[0].closed)


def _index_rows(table: Element) -> list[Row]:
    rows: list[Row] = []
    has_quarters = False
    for row in (row for part in [table, *table.children] for row in part.children):
        cells = [cell.text for cell in row.children if cell.tag in ("td", "th")]
        if len(cells) < 2 and not (cells and _QUARTER.fullmatch(folded(cells[0]))):
            continue  # a title or a footnote
        if not rows and not folded(cells[0]).startswith(_CORNER):
            continue
        if quarter := _QUARTER.fullmatch(folded(cells[0])):
            cells[0] = f"{western_year(int(quarter[1]))}Q{quarter[2] or quarter[3]}"
            has_quarters = True
        elif rows and not re.search(r"\d", cells[0]):
            continue  # such as the change on the last quarter
        rows.append(Row(row.line, cells))
    return rows if has_quarters else []
