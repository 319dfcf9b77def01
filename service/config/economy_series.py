"""Where each series of an economy in the table comes from."""

from typing import Any, NamedTuple

from nowcasting.data.economies import ECONOMIES, WITH_EURO_AREA

Table = dict[str, Any]


class Indicator(NamedTuple):
    lag_days: int  # by which most economies have published it
    world_bank: str
    eurostat: str | None = None
    oecd: str | None = None
    keys: Table = {}  # noqa: RUF012


_KEI = "OECD.SDD.STES,DSD_KEI@DF_KEI,4.0"
INDICATORS = {
    "gdp": Indicator(
        65, "NYGDPMKTPSAKN", "namq_10_gdp/Q.CLV10_MNAC.SCA.B1GQ.{}", keys={"frequency": "quarterly"}
    ),
    "production": Indicator(
        45, "IPTOTSAKD", "sts_inpr_m/M.PRD.B-D.SCA.I21.{}", _KEI + "/{}.M.PRVM.IX.BTE.Y._Z"
    ),
    "unemployment": Indicator(
        35,
        "UNEMPSA_",
        "une_rt_m/M.SA.TOTAL.PC_ACT.T.{}",
        _KEI + "/{}.M.UNEMP.PT_LF._T.Y._Z",
        {"transform": "change", "invert": True},
    ),
    "share_prices": Indicator(5, "DSTKMKTXN"),
    "retail_sales": Indicator(40, "RETSALESSA", "sts_trtu_m/M.VOL_SLS.G47.SCA.I21.{}"),
    "exports": Indicator(50, "DXGSRMRCHSACD"),
    "imports": Indicator(50, "DMGSRMRCHSACD"),
    # Eurostat's harmonised index is another measure, and would not continue this one.
    "cpi": Indicator(25, "CPTOTSAXN"),
}
_EUROSTAT_CODES = {"ea": "EA21", "gr": "EL"}
_EURO_AREAS_OWN = {
    "cpi": ("world-eurostat", "prc_hicp_minr/M.I25.TOTAL.EA"),
    "share_prices": ("world-ecb", "FM/M.U2.EUR.DS.EI.DJES50I.HSTA"),
}
# Those that are quoted against the euro at home. The others are quoted against the dollar.
_AGAINST_THE_EURO = frozenset(("CZK", "DKK", "GBP", "HUF", "NOK", "PLN", "RON", "SEK"))


def indicator_series(code: str) -> dict[str, Table]:
    """By signal. Until a timelier source has answered, the World Bank's history serves alone."""
    lacks = WITH_EURO_AREA[code].lacks
    return {
        signal: _origin(code, signal) | {"release_lag_days": each.lag_days} | each.keys
        for signal, each in INDICATORS.items()
        if signal not in lacks
    }


def _origin(code: str, signal: str) -> Table:
    economy, indicator = WITH_EURO_AREA[code], INDICATORS[signal]
    monitor = {"source": "world-gem", "select": f"{indicator.world_bank}/{economy.world_bank_code}"}
    if code == "ea" and signal in _EURO_AREAS_OWN:
        return dict(zip(("source", "select"), _EURO_AREAS_OWN[signal], strict=True))
    if economy.timelier == "eurostat" and indicator.eurostat:
        select = indicator.eurostat.format(_EUROSTAT_CODES.get(code, code.upper()))
    elif economy.timelier == "oecd" and indicator.oecd:
        select = indicator.oecd.format(economy.world_bank_code)
    else:
        return monitor
    timelier = {"source": f"world-{economy.timelier}", "select": select}
    return timelier | ({"history": monitor} if code in ECONOMIES else {})


def panel_family(signal: str) -> Table:
    """All from one publisher, so that it is the same whichever presets are chosen."""
    indicator = INDICATORS[signal]
    return indicator.keys | {
        "source": "world-gem",
        "select": indicator.world_bank + "/{each}",
        "release_lag_days": indicator.lag_days,
        "each": [code.upper() for code, each in ECONOMIES.items() if signal not in each.lacks],
    }


def currency_pair(code: str) -> tuple[str, str]:
    """The rate is so many of the first for one of the second."""
    if (currency := WITH_EURO_AREA[code].currency) == "EUR":
        return "USD", "EUR"
    return currency, "EUR" if currency in _AGAINST_THE_EURO else "USD"


def exchange_rate(code: str) -> Table:
    currency, base = currency_pair(code)
    if base == "EUR":
        source, select, lag = "world-ecb", f"EXR/D.{currency}.EUR.SP00.A", 1
    else:
        source, select, lag = "world-rates", f"WS_XRU/D.{code.upper()}.{currency}.A", 10
    return {"source": source, "select": select, "frequency": "daily", "release_lag_days": lag}


def bis_code(code: str) -> str:
    return "XM" if code == "ea" else code.upper()
