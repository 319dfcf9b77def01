"""A `select` of the Monitor: a series and an economy, as the API and the workbooks name them."""

from typing import NamedTuple, Self

from adapters.formats.columns import Absent
from adapters.release import Wanted
from nowcasting.data.economies import ECONOMIES

# The API's id, and the title of the workbook that holds the same series.
TITLES = {
    "NYGDPMKTPSAKN": "GDP at market prices, constant 2010 LCU, millions, seas. adj.",
    "NYGDPMKTPSAKD": "GDP at market prices, constant 2010 US$, millions, seas. adj.",
    "IPTOTSAKD": "Industrial Production, constant 2010 US$, seas. adj.",
    "RETSALESSA": "Retail Sales Volume Index, seas. adj.",
    "UNEMPSA_": "Unemployment Rate, seas. adj.",
    "CPTOTSAXN": "CPI Price, nominal, seas. adj.",
    "DXGSRMRCHSACD": "Exports Merchandise, Customs, current US$, millions, seas. adj.",
    "DMGSRMRCHSACD": "Imports Merchandise, Customs, current US$, millions, seas. adj.",
    "DSTKMKTXN": "Stock Markets, LCU",
    "DPANUSSPB": "Exchange rate, new LCU per USD extended backward, period average",
}


def plain(title: str) -> str:
    """Without the case and punctuation that saving a file may change."""
    return "".join(filter(str.isalnum, title)).lower()


_IDS = {plain(name): code for code, title in TITLES.items() for name in (code, title)}
_ECONOMIES = {
    plain(name): economy
    for code, economy in ECONOMIES.items()
    for name in (code, economy.name, economy.world_bank_code, economy.world_bank_name)
}


class Key(NamedTuple):
    series: str
    economy: str

    @classmethod
    def of(cls, wanted: Wanted) -> Self:
        """A part that no table here knows stays as it was written."""
        series, _, economy = (part.strip() for part in wanted.select.rpartition("/"))
        known = _ECONOMIES.get(plain(economy))
        return cls(_IDS.get(plain(series), series), known.world_bank_code if known else economy)

    @property
    def title(self) -> str:
        return TITLES.get(self.series, self.series)

    @property
    def heading(self) -> str:
        known = _ECONOMIES.get(plain(self.economy))
        return known.world_bank_name if known else self.economy


def whole_key(wanted: Wanted) -> Key:
    if not all(key := Key.of(wanted)):
        raise Absent(f"Write select as SERIES/ECONOMY, like IPTOTSAKD/DEU, not {wanted.select!r}.")
    return key
