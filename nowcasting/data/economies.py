"""The economies that have a preset. A new one is one row."""

from typing import NamedTuple


class Economy(NamedTuple):
    name: str
    world_bank_code: str
    world_bank_name: str  # as its workbooks head the column
    currency: str
    inflation_target: float  # its central bank's, in percent, or else 2
    timelier: str | None  # who publishes some of its series before the World Bank does
    lacks: tuple[str, ...]  # what the World Bank does not have, or has stopped updating


def _row(line: str) -> tuple[str, Economy]:
    code, world_bank_code, currency, target, timelier, lacks, names = line.split(maxsplit=6)
    name, _, heading = names.partition(" = ")
    return code, Economy(
        name,
        world_bank_code,
        heading or name,
        currency,
        float(target),
        None if timelier == "-" else timelier,
        () if lacks == "-" else tuple(lacks.split(",")),
    )


_TABLE = """\
at AUT EUR 2   eurostat retail_sales         Austria
be BEL EUR 2   eurostat -                    Belgium
bg BGR EUR 2   eurostat retail_sales         Bulgaria
ca CAN CAD 2   oecd     -                    Canada
cz CZE CZK 2   eurostat -                    Czechia = Czech Republic
de DEU EUR 2   eurostat -                    Germany
dk DNK DKK 2   eurostat exports,imports      Denmark
ee EST EUR 2   eurostat retail_sales         Estonia
es ESP EUR 2   eurostat -                    Spain
fi FIN EUR 2   eurostat -                    Finland
fr FRA EUR 2   eurostat -                    France
gb GBR GBP 2   oecd     -                    United Kingdom
gr GRC EUR 2   eurostat -                    Greece
hr HRV EUR 2   eurostat retail_sales         Croatia
hu HUN HUF 3   eurostat -                    Hungary
ie IRL EUR 2   eurostat -                    Ireland
il ISR ILS 2   oecd     retail_sales         Israel
it ITA EUR 2   eurostat -                    Italy
jp JPN JPY 2   -        -                    Japan
kr KOR KRW 2   oecd     -                    Korea = Korea, Rep.
lt LTU EUR 2   eurostat retail_sales         Lithuania
lu LUX EUR 2   eurostat retail_sales         Luxembourg
lv LVA EUR 2   eurostat -                    Latvia
mk MKD MKD 2   -        retail_sales         North Macedonia
mt MLT EUR 2   eurostat retail_sales,imports Malta
mx MEX MXN 3   -        -                    Mexico
nl NLD EUR 2   eurostat retail_sales         Netherlands
no NOR NOK 2   eurostat -                    Norway
ph PHL PHP 3   -        retail_sales         Philippines
pl POL PLN 2.5 eurostat retail_sales         Poland
pt PRT EUR 2   eurostat -                    Portugal
ro ROU RON 2.5 eurostat -                    Romania
ru RUS RUB 4   -        retail_sales         Russia = Russian Federation
se SWE SEK 2   eurostat -                    Sweden
sg SGP SGD 2   -        -                    Singapore
si SVN EUR 2   eurostat -                    Slovenia
sk SVK EUR 2   eurostat retail_sales         Slovakia
th THA THB 2   -        retail_sales         Thailand
tr TUR TRY 5   oecd     exports              Türkiye = Turkey
us USA USD 2   -        -                    United States
za ZAF ZAR 3   -        -                    South Africa
"""
ECONOMIES: dict[str, Economy] = dict(map(_row, _TABLE.splitlines()))
# The World Bank has no series of it, so it is in no panel.
EURO_AREA = Economy("Euro area", "", "", "EUR", 2, "eurostat", ("exports", "imports"))
WITH_EURO_AREA = dict(sorted({**ECONOMIES, "ea": EURO_AREA}.items()))
