"""The turning points that dating committees have published.

The tables hold the final months. Where it is known that a turn was first given another, that
month stands until the day it was moved.
"""

import csv
from dataclasses import replace
from datetime import date

import pandas as pd

from nowcasting.data.chronology import CHECKED_THROUGH, Chronology, Provisional
from nowcasting.data.gdp_dating import GDP

COMMITTEES = {
    "tw": "Taiwan's National Development Council",
    "jp": "Japan's ESRI",
    "us": "the NBER",
    "ea": "the euro area's CEPR-EABCN committee",
    "ca": "the C.D. Howe Institute",
    "fr": "France's AFSE",
    "de": "the German Council of Economic Experts",
    "kr": "Statistics Korea",
}
# These economies keep their committee's dates even where the monitor has GDP.
DATED_BY_COMMITTEE = ("tw", "jp", "us")

_TAIWAN = """\
,1954-11
1955-11,1956-09
1964-09,1966-01
1968-08,1969-10
1974-02,1975-02
1980-01,1983-02
1984-05,1985-08
1989-05,1990-08
1995-02,1996-03
1997-12,1998-12
2000-09,2001-09
2004-03,2005-02
2008-03,2009-02
2011-02,2012-01,2014-11-07,2014-11-07
2014-10,2016-02
2022-01,2023-04,2023-03-20,2025-02-06
"""

_JAPAN = """\
1951-06,1951-10
1954-01,1954-11
1957-06,1958-06
1961-12,1962-10
1964-10,1965-10
1970-07,1971-12
1973-11,1975-03
1977-01,1977-10
1980-02,1983-02
1985-06,1986-11
1991-02,1993-10
1997-05,1999-01
2000-11,2002-01
2008-02,2009-03,2009-01-29,2010-06-07
2012-03,2012-11,2013-08-21,2014-05-30
2018-10,2020-05,2020-07-30,2021-11-30
"""
_JAPAN_AT_FIRST = (
    Provisional(pd.Period("2008-02"), pd.Period("2007-10"), date(2011, 10, 19)),
    Provisional(pd.Period("2012-03"), pd.Period("2012-04"), date(2015, 7, 24)),
)

_UNITED_STATES = """\
1948-11,1949-10
1953-07,1954-05
1957-08,1958-04
1960-04,1961-02
1969-12,1970-11
1973-11,1975-03
1980-01,1980-07,1980-06-03,1981-07-08
1981-07,1982-11,1982-01-06,1983-07-08
1990-07,1991-03,1991-04-25,1992-12-22
2001-03,2001-11,2001-11-26,2003-07-17
2007-12,2009-06,2008-12-01,2010-09-20
2020-02,2020-04,2020-06-08,2021-07-19
"""

# The euro area's and France's committees date quarters. Each stands here as its last month.
_EURO_AREA = """\
1974-09,1975-03,2003-09-22,2003-09-22
1980-03,1982-09,2003-09-22,2003-09-22
1992-03,1993-09,2003-09-22,2003-09-22
2008-03,2009-06,2009-03-31,2010-10-04
2011-09,2013-03,2012-11-15,2015-10-01
2019-12,2020-06,2020-09-29,2021-11-09
"""

_FRANCE = """\
1974-09,1975-09
1980-03,1980-12
1992-03,1993-03
2008-03,2009-06
2019-12,2020-06
"""

_CANADA = """\
1929-04,1933-02
1937-11,1938-06
1947-08,1948-03
1951-04,1951-12
1953-07,1954-07
1957-03,1958-01
1960-03,1961-03
1974-10,1975-03
1981-06,1982-10
1990-03,1992-05
2008-10,2009-05
2020-02,2020-04
"""

_GERMANY = """\
1966-03,1967-05
1974-01,1975-07
1980-01,1982-11
1992-02,1993-07
2001-02,2003-06
2008-01,2009-04
2020-02,2020-04
"""

_KOREA = """\
1974-02,1975-06
1979-02,1980-09
1984-02,1985-09
1988-01,1989-07
1992-01,1993-01
1996-03,1998-08
2000-08,2001-07
2002-12,2005-04
2008-01,2009-02
2011-08,2013-03
2017-09,2020-05
"""


def _read(table: str, settle_months: int, provisional: tuple[Provisional, ...] = ()) -> Chronology:
    columns = ("peak", "trough", "peak_announced", "trough_announced")
    read = Chronology.from_rows(csv.DictReader(table.splitlines(), columns), settle_months)
    return replace(read, checked_through=CHECKED_THROUGH, provisional=provisional)


def _copied(table: str, settle_months: int) -> Chronology:
    """From a copy of unknown age, which vouches for nothing after its last turn was announced."""
    read = _read(table, settle_months)
    return replace(read, checked_through=read.turns[-1].announced)


CHRONOLOGIES: dict[str, Chronology] = {
    "tw": _read(_TAIWAN, settle_months=24),
    "jp": _read(_JAPAN, settle_months=24, provisional=_JAPAN_AT_FIRST),
    "us": _read(_UNITED_STATES, settle_months=12),
    "ea": _copied(_EURO_AREA, settle_months=12),
    "ca": _copied(_CANADA, settle_months=12),
    "fr": _copied(_FRANCE, settle_months=12),
    "de": _copied(_GERMANY, settle_months=12),
    "kr": _copied(_KOREA, settle_months=24),
    GDP: Chronology(()),  # a timeline dates its turns afresh from each vintage
}
