"""Numbers as people write them: either decimal mark, any grouping, signs and provisional marks."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from nowcasting.data.cells.text import FOOTNOTE
from nowcasting.naming import quoted

DecimalMark = Literal[".", ","]

_NO_VALUE = re.compile(
    r"[-.:*?_/・x]*|n\.?[acdeprsv]\.?|#?n/[acd]|#na|#nv|nan|null|none|nil|missing"
    r"|#(?:value!|div/0!|ref!|num!|name\?|n/a .*)|[(\[](?:n\.?a\.?|[-cdlswxz])[)\]]"
    r"|: ?[a-z]{0,3}(?:[@|][a-z])?|not (?:available|applicable|published)|f|k\. ?a\.|[無无]|なし"
)
_MARK = r"(?:[prefb]|[*†‡#※]+|prov\.?|prel\.?|est\.?|速報値?|暫定値?|改[定訂]値?|初步|修正)"
_ANY_MARK = rf"(?:{_MARK}|[(\[]{_MARK}[)\]])"
# Eurostat's, which combine, and Statistics Canada's grades. `m` and `bn` would change the size.
_FLAGS = r"(?: (?!bn)[bcdefinprsuvz]{1,4}| ?[acd])(?:@[a-z])?| ?[a-z]{0,3}\|[a-z]| ?[pre]\)"
_UNIT = r"(?:(?:nt|us)?\$|[€£¥円元%])"
_DRESSED = re.compile(
    rf"(?:{_ANY_MARK} ?)?(?P<open>\()?(?P<sign>[-+▲△]?) ?(?:{_UNIT} ?)?(?P<late_sign>-?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[+-]?\d+)?)(?P<end_sign>-?)"
    rf"(?: ?{_UNIT})?(?(open)\))(?: ?{_ANY_MARK}|{_FLAGS})?{FOOTNOTE}?",
    re.ASCII,
)
_BARE = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[+-]?inf(?:inity)?", re.I | re.A)
_PLAIN = re.compile(r"-?\d{1,20}(?:\.\d+)?", re.ASCII)
_OTHER: dict[DecimalMark, str] = {".": ",", ",": "."}
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:e[+-]?\d+)?"
    )
    for mark, other in _OTHER.items()
}
# Raised digits are footnote marks, which NFKC would make part of the number.
_SPELLING = str.maketrans("−–—―‐‑－ー’", "--------'", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")


@lru_cache(maxsize=2**10)
def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_SPELLING)).lower().strip()


@lru_cache(maxsize=2**16)
def readings(cell: object) -> dict[DecimalMark, float]:
    """The cell's value under each decimal mark that it fits."""
    if isinstance(cell, float):
        return dict.fromkeys(_DIGITS, cell) if math.isfinite(cell) else {}
    text = str(cell)
    match = _DRESSED.fullmatch(_plain(text)) if len(text) < 400 else None
    if not match:
        return {}
    signs = "".join(match[part] or "" for part in ("open", "sign", "late_sign", "end_sign"))
    sign = -1 if signs.strip("+") else 1
    found = {}
    for mark, form in _DIGITS.items():
        if form.fullmatch(digits := match["digits"]):
            number = float(re.sub(f"[{_OTHER[mark]}' ]", "", digits).replace(",", "."))
            if math.isfinite(number):
                found[mark] = sign * number
    return found


def is_number(cell: object) -> bool:
    return bool((isinstance(cell, str) and _PLAIN.fullmatch(cell)) or readings(cell))


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and _NO_VALUE.fullmatch(_plain(cell)) is not None


def has_value(cell: object) -> bool:
    return not is_missing(str(cell))


def parse_number(cell: object, *, thousands_commas: bool = False) -> float:
    """With a decimal point. NaN where the cell says that there is no value."""
    text = str(cell).strip()
    if _BARE.fullmatch(text):
        if math.isinf(number := float(text)):
            raise ValueError(f"{quoted(cell)} is infinite. Correct it, or leave the cell empty.")
        return number
    if is_missing(text):
        return math.nan
    if "." not in (found := readings(text)) or ("," in text and not thousands_commas):
        raise ValueError(f"{quoted(cell)} is not a number. Write 1234.5, or leave the cell empty.")
    return found["."]


def marks_shown(cells: Iterable[object]) -> Counter[DecimalMark]:
    """How many cells fit one decimal mark alone."""
    return Counter(next(iter(found)) for found in map(readings, cells) if len(found) == 1)


def to_number(cell: object, decimal: DecimalMark | None) -> float:
    """NaN where there is no value. A ValueError is a sentence for the user."""
    found = readings(cell)
    if not found:
        return parse_number(cell)
    if decimal is None:
        if len(set(found.values())) > 1:
            raise ValueError(
                f"{quoted(cell)} is not a number until its decimal mark is known: it may be "
                f'{found["."]:g} or {found[","]:g}. Set decimal to "." or ",".'
            )
        return next(iter(found.values()))
    if decimal not in found:
        raise ValueError(
            f"{quoted(cell)} is not a number with the decimal mark {decimal!r}. "
            "Correct it, or check decimal."
        )
    return found[decimal]
