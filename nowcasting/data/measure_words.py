"""What a heading says that its values are, in seven languages."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from nowcasting.data.measures import Measure
from nowcasting.data.periods import Frequency

_BEFORE = r"(previous|preceding|prior|last)"
# Matched in lower case, without accents, and with a space for each `_`, `-`, `.` and `'`.
_WORDS = {
    "year": (
        r"\b(yoy|y ?/ ?y|y o y|y on y|yy|pc1|gy|anr|rch a|yr ?/ ?yr|year (on|over|to) year)\b",
        rf"year (ago|earlier|before)|{_BEFORE} year|\b(12|twelve) ?m(onths?|ths?)?\b",
        r"\b(4|four) quarters?\b|\b(annual|yearly) (%|percent\w*|change|growth|inflation)",
        r"(?<!compounded )annual (growth )?rate of change|\(annual ?%|growth rate same period",
        r"同比|年增|年變動|年变动|年漲跌|[上去前]年同|前年比|上年 ?=|前年 ?=",
        r"전년(동[월기])?(대?비| ?=)",
        r"vorjahr|jahres(rate|veranderung|teuerung)|glissement annuel|sur (un|1) an\b",
        r"(variation|taux) annuel|annee precedente|sur (12|douze) mois",
        r"interanual|(variacion|tasa|inflacion) anual\b|ano anterior|(12|doce) meses",
    ),
    "month": (
        r"\b(mom|m ?/ ?m|m o m|m on m|rch m|month (on|over|to) month|(1|one) month)\b",
        rf"{_BEFORE} month|month (ago|earlier|before)",
        r"monthly (%|percent\w*|change|growth|inflation|rate)",
        r"月增|月變動|月变动|前月比|[較较比與与]上月|上月 ?=|前月 ?=|전월(대?비| ?=)|vormonat",
        r"(variation|glissement) mensuel|sur (un|1) mois|mois precedent",
        r"intermensual|(variacion|tasa|inflacion) mensual|mes anterior",
    ),
    "quarter": (
        r"\b(qoq|q ?/ ?q|q o q|q on q|quarter (on|over|to) quarter)\b",
        rf"{_BEFORE} quarter|quarterly (%|percent\w*|change|growth|rate)",
        r"季增|季變動|[較较比]上季|上季度? ?=|前四半期比|vorquartal",
        r"(variation|glissement) trimestriel|trimestre precedent",
        r"intertrimestral|(variacion|tasa) trimestral|trimestre anterior",
    ),
    "period": (
        rf"\b(pch|period (on|over|to) period)\b|{_BEFORE} period",
        r"环比|環比|前期比|[較较比]上期|上期 ?=|전기(대?비| ?=)",
        r"vorperiode|periode precedente|periodo anterior",
    ),
    # As "the same month of the previous year", which holds the words for a month too.
    "same": (r"\bsame\b|corresponding|\bmeme\b|\bmismo\b",),
    "annualised": (
        r"annuali[sz]|anualizad|\b(saar|pca)\b|(adjusted|compounded|at|at an) annual rate",
        r"年率|年化|折年",
    ),
    "annual rate": (r"annual rate",),
    # Growth of another sort, or a difference, from which no index follows.
    "other": (
        r"\b(ytd|ch1|chg|cch|cca)\b(?<!% chg)(?<!%chg)|year to date|cumulat|cumul\b|acumulad",
        r"moving|average (annual )?(rate|change|inflation)|annual average|contribution|\bpoints?\b",
        r"\b([2369]|three|six) ?(m|mo|months?)\b|\b3m3m\b|ano corrido|va de ano|durchschnitt",
        r"december|end of (the )?(previous|last) year|전년말",
        r"累计|累計|寄与|貢獻|贡献|百分點|百分点",
    ),
    "growth": (
        r"(?<!ex)(?<!de )change|growth|\bchg\b|veranderung|wachstum|variation|croissance",
        r"variacion|crecimiento",
        r"增率|增长|增長|成長|增速|漲跌|涨跌|涨幅|變動|变动|変化率|変動率|上昇率|騰落率|伸び|상승률|증감률|등락률",
    ),
    "level": (r"\bind(ex|ice|ices|exes)\b|index\b|\blevel\b|指数|指數|지수|= ?100",),
    "hint": (r"inflation|inflacion|teuerung|%|per ?cent|\brate\b|通[膨胀]|インフレ",),
    "base year": (r"\d ?[年)]? ?= ?100",),
    "as 100": (r"(?<![\d ]) ?= ?100",),
}
_PATTERNS = {key: re.compile("|".join(words)) for key, words in _WORDS.items()}
_OWN_STEP = {"monthly": "month", "quarterly": "quarter", "annual": "year"}


class Said(NamedTuple):
    measure: Measure | None  # a rate, if the heading names exactly one
    growth: bool  # it speaks of growth, over whatever span
    level: bool  # it speaks of an index, as the heading of an index's rate may too
    hint: bool = False  # of a rate, in words that people also write over an index


@lru_cache(maxsize=1024)
def said_by(heading: str, frequency: Frequency) -> Said:
    text = _plain(heading)
    found = {key for key, pattern in _PATTERNS.items() if pattern.search(text)}
    spans = found & {"year", "month", "quarter", "period"}
    growth = bool(spans or found & {"growth"})
    measure = None if "other" in found else _measure(found, spans, frequency)
    if measure and "as 100" in found and "base year" not in found:
        measure = "last-year-100" if measure == "year-on-year" else "last-period-100"
    return Said(measure, growth, "level" in found, "hint" in found)


def _measure(found: set[str], spans: set[str], frequency: Frequency) -> Measure | None:
    own_step = {"period", _OWN_STEP.get(frequency)}
    if "year" in spans and (spans == {"year"} or "same" in found):
        return None if "annualised" in found else "year-on-year"
    if not spans <= own_step:
        return None
    if "annualised" in found or (spans and "annual rate" in found):
        return "annualised"
    if spans:
        return "period-on-period"
    # Of monthly prices, it is the year's growth. Of a quarter, it may be annualised.
    if "annual rate" in found and frequency == "monthly":
        return "year-on-year"
    return "year-on-year" if frequency == "annual" and "growth" in found else None


def _plain(heading: str) -> str:
    apart = re.sub(r"(?<=[A-Za-z]{2})(?=YoY|MoM|QoQ)", " ", heading)
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", apart.lower()))
    return re.sub(r"[\s_.'\u2019\u2010-\u2015-]+", " ", unicodedata.normalize("NFC", bare))
