"""Habits that Taiwan's publishers share."""

import re

from adapters.formats.text import folded

BIG5 = "cp950"
_ROC_YEAR_ZERO = 1911
_BASE = re.compile(r"(?<!\d)(\d{2,4})年(?:全年)?=100|(?<!\d)(\d{2,4})年?為參考年")


def western_year(year: int) -> int:
    return year + _ROC_YEAR_ZERO if year < 1000 else year


def stated_base(text: str) -> str | None:
    """`民國110年=100` as `2021=100`, if the text states just one base."""
    bases = {
        f"{western_year(int(index))}=100" if index else f"{western_year(int(chained))} prices"
        for index, chained in _BASE.findall(folded(text))
    }
    return bases.pop() if len(bases) == 1 else None


def is_json(body: bytes) -> bool:
    return re.match(rb"(?:\xef\xbb\xbf)?\s*[{\[]", body) is not None
