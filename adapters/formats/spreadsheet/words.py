"""What publishers call the parts of a table. Headings are matched whole, once folded."""

import re
from functools import lru_cache

from adapters.formats.text import folded
from nowcasting.data.cells import cell_text
from nowcasting.data.cells.numbers import is_number

PERIOD = re.compile(
    r"period(?:e[ns]?|o)?|dates?|(?:observation|ref)_?date|time(?:_?period|_?stamp)?|datum|période"
    r"|fecha|日期|日付|期間|年月日?|时间|시점|날짜|일자"
)
YEAR = re.compile(
    r"(?:calendar|roc)?year|yr|jahr|année|año|anno|ano|jaar|(?:西[暦元]|民[國国])?年[份別]?|[和西]暦|연도"
)
MONTH = re.compile(r"month|mon|monat|mois|mes|月[份別]?|period")
QUARTER = re.compile(r"quarter|qtr|q|quartal|trimestre|季[別度]?|四半期")
DAY = re.compile(r"day|tag|jour|día|日")
OTHER_PART = re.compile(r"week|wk|woche|kw|semaine|semana|[週周]次?|half|semest(?:er|re)|halbjahr")
VALUE = re.compile(r"(?:obs_?)?value|wert|valeur|[數数]?[值値]")
KEY = re.compile(
    r"(?:series|variable|indicator|item)_?(?:id|name|code)?|name|id|code|系列|項目|指標"
)
CONTENTS = re.compile(
    r"(?:tableof)?contents?|index|notes?|read_?me|about|cover(?:sheet)?|metadata|info(?:rmation)?"
    r"|[ie]nquiries|inhalt|sommaire|índice|目[次錄录]|[說说説]明"
)

# These are looked for anywhere in a cell.
REMARK = re.compile(r"flag|status|note|comment|remark|vintage|release|備[註考]|注")
DATE_OF_RECORD = re.compile(
    r"releas|vintage|updat|publi|realtime|revis|asof|announc|issue|matur|expir|settle|contract|due"
    r"|payment|(?:last|previous|prior)(?:year|month)|enddate|[發公]布|公表|更新|到期"
)
SUMMARY = re.compile(
    r"total|sum|average|mean|avg|annual|median|^m(?:in|ax)|[計计]|平均|全年|年度|change|growth|ytd|\bcum"
    r"|to date|veränderung|variation|[增増][減加率]|漲跌|[較较]上|前[年月期](?:同[月期])?比"
    r"|(?<![\d-])1[-~～–至]\d\d?月|^jan\w*\.? ?[-–] ?[a-z]{3}"
)
HALF_YEAR = re.compile(r"(?<![a-z])(?:h|s0?|half ?)[123]\b|\b[12]h\b|[上下]半[年期]")
FISCAL_YEAR = re.compile(r"^fy ?\d|^\d{4} ?[-/–] ?(?:\d\d|\d{4})$|年度")
OF_TIME = re.compile(r"dat[eu]|period|time|week|day|year|annual|month|quarter|[年月期]")
A_FREQUENCY = re.compile(r"annual|year|quarter|month|week|daily|continued|[年季月]")
ROLLING = re.compile(r"\b(?!jan)[a-z]{3,9} ?[-–] ?[a-z]{3,9}\b")
PAGING = re.compile(r"cont(?:inued|'?d|\.)|page|seite|[續続续頁页]|[\W\d_]")
ROC = re.compile(r"民[國国]|\broc\b|minguo", re.IGNORECASE)


@lru_cache(maxsize=2**14)
def is_called(cell: object, *names: re.Pattern[str]) -> bool:
    text = cell_text(cell)
    return not text[:1].isdigit() and any(name.fullmatch(folded(text)) for name in names)


def names_dates(cell: object) -> bool:
    return not is_number(cell) and is_called(cell, PERIOD, YEAR, MONTH, QUARTER)
