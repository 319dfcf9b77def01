"""Every way to read one cell as a date. Its column, or its publisher, chooses among them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

from nowcasting.data.cells.text import FOOTNOTE, cell_text
from nowcasting.data.periods import Frequency

ROC_OFFSET = 1911
DateOrder = Literal["dmy", "mdy", "ymd"]
# "short" is a Western year without its century; "open" is either that or a ROC year.
Era = Literal["full", "roc", "short", "open"]


class Written(NamedTuple):
    year: int
    era: Era
    month: int
    day: int
    precision: Frequency


Readings = dict[DateOrder | None, Written]  # under None where the order is not in doubt

_YEARS = range(1600, 2200)
_ERA_OFFSETS = {"令和": 2018, "平成": 1988, "昭和": 1925, "大正": 1911}
_ERA_OFFSETS |= dict(zip("rhst", _ERA_OFFSETS.values(), strict=True))
_MONTH_NAMES = (  # English, German, French, Spanish, Dutch, Italian, Portuguese and Chinese
    "january januar jänner janvier enero januari gennaio janeiro 一",
    "february februar février fevrier febrero februari febbraio fevereiro 二",
    "march märz mrz mars marzo maart mrt março 三",
    "april avril abril aprile 四",
    "may mai mayo mei maggio maio 五",
    "june juni juin junio giugno junho 六",
    "july juli juillet julio luglio julho 七",
    "august août aout agosto augustus 八",
    "september septembre septiembre settembre setembro 九",
    "october oktober octobre octubre ottobre outubro 十",
    "november novembre noviembre novembro 十一",
    "december dezember décembre decembre diciembre dicembre dezembro 十二",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_QUARTERS = {
    word: quarter
    for quarter, words in enumerate(("1 i 一", "2 ii 二", "3 iii 三", "4 iv 四"), 1)
    for word in words.split()
}
_SPANS = {f"{3 * quarter - 2}-{3 * quarter}": quarter for quarter in range(1, 5)}
_SPANS |= {"jan-mar": 1, "apr-jun": 2, "jul-sep": 3, "oct-dec": 4}

_ERA = "(?:中華)?民[國国]|令和|平成|昭和|大正|[rhst]"
_YEAR = re.compile(rf"(?:({_ERA})\.? ?)?(\d{{1,4}}|元) ?年?")
_Y = rf"(?P<y>(?:(?:{_ERA})\.? ?)?(?:\d{{1,4}}|元))"
_WESTERN_Y = r"'?(?P<y>\d{4}|\d\d)"
_NAME = r"(?P<m>[a-zà-ü]{3,10})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_GAP = r"[-/., ]{0,2}"
_QUARTER = re.compile(
    r"(?:q|qtr\.? ?|quarter |t)0?([1-4])|([1-4])(?:q|t|(?:st|nd|rd|th) (?:quarter|qtr)|\. ?quartal)"
    r"|第? ?([1-4一二三四]) ?(?:季度?|四半期|분기)|q?(iv|i{1,3})期?|(?:kw|k)0?([1-4])"
    r"|([1-4])(?:e|er|ème|º|o|\.)? ?(?:kwartaal|trimestre|kvartal|qtr|vj)\.?|([1-4])/4"
)
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y} ?年 ?(?P<m>\d\d?|[一二三四五六七八九十]{{1,2}}) ?月[份分末底]?"
        r"(?: ?(?P<d>\d\d?) ?日)?",
        rf"{_Y}[- ]?mm?(?P<m>\d\d?)",
        r"(?P<y>\d{4})년 ?(?P<m>\d\d?)월(?: ?(?P<d>\d\d?)일)?",
        rf"(?P<y>\d{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_NAME}{_GAP}{_WESTERN_Y}",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_WESTERN_Y}",
        rf"{_NAME}{_GAP}{_DAY}[-/, ]{{1,2}}{_WESTERN_Y}",
        r"(?P<m>\d\d?)[-/. ](?P<y>\d{4})",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)?",
        r"(?P<y>[01]\d\d)(?P<m>\d\d)(?P<d>\d\d)?",
        r"(?P<y>\d{4})00(?P<m>\d\d)(?P=m)",  # e-Stat's time code
        rf"{_Y} ?[-/.: ] ?(?P<m>\d\d?)月?",
    )
]
_ISO = re.compile(r"([12]\d{3})-(0[1-9]|1[0-2])(?:-(0[1-9]|[12]\d|3[01]))?")
_ISO_WEEK = re.compile(r"([12]\d{3})[- ]?w(\d\d?)")
_WHOLE_YEAR = re.compile(r"^(?:yr|cy|year) ?(?=\d)| ?(?:jj00|m13|000000|년|annual|year|全年|平均)$")
_SHORT_ROC = re.compile(r"(?P<y>[3-9]\d)(?P<m>\d\d)(?P<d>\d\d)?")
_YEAR_THEN_QUARTER = re.compile(rf"{_Y}(?!\d) ?年?[-/.: ]{{0,2}}(?P<q>.+)")
_QUARTER_THEN_YEAR = re.compile(rf"(?P<q>.+?){_GAP}{_WESTERN_Y}")
_THREE_NUMBERS = re.compile(rf"{_Y}(?P<mark>[-/. ]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{{1,4}})\.?")
_TIME = (
    r"[ t](?:[上下]午 ?)?\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)?"
    r" ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_TRIMMINGS = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
    rf"|{_TIME}|(?<=[^\d ]){FOOTNOTE}$|(?<=\d\d){FOOTNOTE}$"
    r"| ?(?:\((?:[prefb]|[月火水木金土日一二三四五六]|速報値?|暫定値?)\)|[*†※]+)$"
    r"|(?<=\d) ?[pre]\)?$"
)
_DASHES = str.maketrans("−–—‐‑~〜’", "-------'", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def _plain(cell: object) -> str:
    text = unicodedata.normalize("NFKC", cell_text(cell)[:200].translate(_DASHES))
    return _TRIMMINGS.sub("", " ".join(text.lower().replace("~", "-").split()))


def time_of(cell: object) -> str:
    """What follows the day in a time stamp."""
    match = re.search(_TIME, cell_text(cell)[:200].lower())
    return match[0][1:].upper() if match else ""


def year_reading(cell: object) -> Readings:
    """Apart from `readings`, since only its place in a table tells a year from a number."""
    year = year_of(cell)
    return {None: Written(*year, 1, 1, "annual")} if year else {}


@lru_cache(maxsize=2**12)
def year_of(cell: object) -> tuple[int, Era] | None:
    if not (match := _YEAR.fullmatch(_WHOLE_YEAR.sub("", _plain(cell)))):
        return None
    era, digits = match.groups()
    year = 1 if digits == "元" else int(digits)
    if era:
        if not 0 < year < 200:
            return None
        return (year + _ERA_OFFSETS[era], "full") if era in _ERA_OFFSETS else (year, "roc")
    if len(digits) == 4:
        return (year, "full") if year in _YEARS else None
    if len(digits) == 3:
        return (year, "roc") if 0 < year < 150 else None
    return (year, "open") if len(digits) == 2 else None


def month_of(cell: object) -> int | None:
    """`3`, `M03`, `3月`, `三月`, `Mar.`, or one of them and then the English name."""
    text = re.sub(r"月[份分]?(?:[a-z]+)?$|월$", "", _plain(cell).replace(" ", "").rstrip("."))
    if match := re.fullmatch(r"m?(0?[1-9]|1[0-2])", text):
        return int(match[1])
    return _MONTHS.get(text)


def quarter_of(cell: object) -> int | None:
    text = _plain(cell)
    if match := _QUARTER.fullmatch(text):
        return _QUARTERS[next(filter(None, match.groups()))]
    return _SPANS.get(re.sub("[月期 .]", "", text))


def is_date(cell: object) -> bool:
    return bool(readings(cell))


@lru_cache(maxsize=2**16)
def readings(cell: object, roc: bool = False) -> Readings:
    """`roc` says that the column is known to count years from 1912."""
    if isinstance(cell, str) and (match := _ISO.fullmatch(cell)):  # the usual form, quickly
        year, precision = int(match[1]), "daily" if match[3] else "monthly"
        usual = Written(year, "full", int(match[2]), int(match[3] or 1), precision)
        return {None: usual} if year in _YEARS else {}
    text = _plain(cell)
    if match := _ISO_WEEK.fullmatch(text):
        with suppress(ValueError):
            sunday = date.fromisocalendar(int(match[1]), int(match[2]), 7)
            return {None: Written(sunday.year, "full", sunday.month, sunday.day, "weekly")}
    if match := _THREE_NUMBERS.fullmatch(text):
        return _in_each_order(match["y"], match["b"], match["c"], roc)
    for form in [_SHORT_ROC, *_FORMS] if roc else _FORMS:
        if match := form.fullmatch(text):
            month, day = match["m"], match.groupdict().get("d")
            is_western = month.isalpha() and month[0] < "一"
            if written := _written(match["y"], month_of(month), day, is_western):
                return {None: written}
    for form in (_YEAR_THEN_QUARTER, _QUARTER_THEN_YEAR):
        match = form.fullmatch(text)
        if match and (quarter := quarter_of(match["q"])):
            written = _written(match["y"], 3 * quarter - 2, None, form is _QUARTER_THEN_YEAR)
            if written:
                return {None: written._replace(precision="quarterly")}
    return {}


def _in_each_order(first: str, second: str, third: str, roc: bool) -> Readings:
    year_first = _written(first, int(second), third, False) if len(third) <= 2 else None
    if len(first) > 2 or not first.isdecimal() or (roc and year_first):
        return {None: year_first} if year_first else {}
    orders: dict[DateOrder, Written | None] = {
        "dmy": _written(third, int(second), first, True),
        "mdy": _written(third, int(first), second, True),
        "ymd": year_first,
    }
    return {order: written for order, written in orders.items() if written}


def _written(year: str, month: int | None, day: str | None, is_western: bool) -> Written | None:
    if not (found := year_of(year)) or not month or month > 12 or not 0 < int(day or 1) <= 31:
        return None
    era: Era = "short" if found[1] == "open" and is_western else found[1]
    return Written(found[0], era, month, int(day or 1), "daily" if day else "monthly")
