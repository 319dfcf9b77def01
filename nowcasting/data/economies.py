"""The economies that have a preset. A new one is one row."""

from typing import NamedTuple


class Economy(NamedTuple):
    name: str
    world_bank_code: str
    world_bank_name: str  # as its workbooks head the column


def _row(line: str) -> tuple[str, Economy]:
    code, world_bank_code, names = line.split(" ", 2)
    name, _, heading = names.partition(" = ")
    return code, Economy(name, world_bank_code, heading or name)


_TABLE = """\
at AUT Austria
be BEL Belgium
bg BGR Bulgaria
ca CAN Canada
cz CZE Czechia = Czech Republic
de DEU Germany
dk DNK Denmark
ee EST Estonia
es ESP Spain
fi FIN Finland
fr FRA France
gb GBR United Kingdom
gr GRC Greece
hr HRV Croatia
hu HUN Hungary
ie IRL Ireland
il ISR Israel
it ITA Italy
jp JPN Japan
kr KOR Korea = Korea, Rep.
lt LTU Lithuania
lu LUX Luxembourg
lv LVA Latvia
mk MKD North Macedonia
mt MLT Malta
mx MEX Mexico
nl NLD Netherlands
no NOR Norway
ph PHL Philippines
pl POL Poland
pt PRT Portugal
ro ROU Romania
ru RUS Russia = Russian Federation
se SWE Sweden
sg SGP Singapore
si SVN Slovenia
sk SVK Slovakia
th THA Thailand
tr TUR Türkiye = Turkey
us USA United States
za ZAF South Africa
"""
ECONOMIES: dict[str, Economy] = dict(map(_row, _TABLE.splitlines()))
