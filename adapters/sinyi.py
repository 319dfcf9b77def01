"""Sinyi Realty: the page of its quarterly house price index for Taiwan."""

from collections.abc import Iterator

from adapters.bases.house_price_pages import HousePricePage
from adapters.formats.markup import Element
from adapters.formats.tables import Row


class SinyiSource(HousePricePage):
    """`select` is `national`, or a region as the page writes it.

    `location` is the page, a saved copy in UTF-8, or any table that the `file` adapter reads.
    Written from a description alone.
    """

    default_location = "https://www.sinyinews.com.tw/quarterly"
    nation = "台灣"

    def tables(self, page: Element) -> Iterator[tuple[Element, list[Row]]]:
        for block in page.find("div"):
            if "all_year_block" not in block.attributes.get("class", "").split():
                continue
            rows = [
                Row(row.line, [label.text, *_paragraphs(row, "dd")])
                for row in block.children
                if row.tag == "dl"
                and (label := next(row.find("dt"), None))
                and "Q" in label.text.upper()  # not a row of changes
            ]
            if rows:
                yield block, [Row(block.line, _paragraphs(block, "li")), *rows]


def _paragraphs(element: Element, inside: str) -> list[str]:
    return [paragraph.text for part in element.find(inside) for paragraph in part.find("p")]
