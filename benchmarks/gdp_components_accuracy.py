"""US GDP built up from its components, as GDPNow does, against one `bridge` for the whole."""

import io
import re

import numpy as np
import pandas as pd

from adapters.formats.archives import untar
from benchmarks.common import print_table, reference_data
from nowcasting.gdp.bridge import Bridge
from tests.support.gdp_data import fitted_on, snapshot_of
from tests.support.gdp_us import PREDICTORS, TRADE, first_prints, gdpnow, world_bank

# By FRED-QD's column: its sign in GDP, and its own indicators.
COMPONENTS = {
    "PCECC96": (1, ("DPCERA3M086SBEA", "RETAILx", "W875RX1", "CPIAUCSL")),
    "PNFIx": (1, ("IPBUSEQ", "ANDENOx", "AMDMNOx", "USCONS")),
    "PRFIx": (1, ("HOUST", "PERMIT", "USCONS")),
    "GCEC1": (1, ("USGOVT",)),
    "EXPGSC1": (1, ("exports", "IPMANSICS")),
    "IMPGSC1": (-1, ("imports", "RETAILx", "IPMANSICS")),
}
# What those leave of GDP's growth is the change in inventories.
INVENTORIES = ("BUSINVx", "INDPRO", "CMRMTSPLx", "RETAILx", "CPIAUCSL", "exports", "imports")
# By how many of the quarter's months of trade are out at its end.
CASES = {"none, `vintage`": 0, "one month, `revised`": 1, "two months, `revised`": 2}


def _vintages(name: str, frequency: str) -> dict[pd.Period, pd.DataFrame]:
    """Those of each quarter's last month, from 2018."""
    path, found = reference_data() / "us/fred_md" / name, {}
    for member, body in untar(path.read_bytes(), path.name):
        label = re.search(r"(\d{4})[-m](\d+)\.csv", member)
        if label and int(label[1]) >= 2018 and int(label[2]) % 3 == 0:
            table = pd.read_csv(io.BytesIO(body), index_col=0)
            days = pd.to_datetime(table.index, format="%m/%d/%Y", errors="coerce")
            quarter = pd.Period(f"{label[1]}-{label[2]}", "M").asfreq("Q")
            table = table[days.notna()].astype(float)
            found[quarter] = table.set_axis(days.dropna().to_period(frequency))
    return found


def _bridged(level: pd.Series, indicators: dict[str, pd.Series], names: tuple[str, ...]) -> float:
    """The next quarter's growth, as a fraction."""
    own = {name: indicators[name] for name in names if name in indicators}
    snapshot = snapshot_of({"gdp": level.dropna()} | own, {"UNRATE": "change"})
    annualised = fitted_on(Bridge(), snapshot, (1,)).apply(snapshot)[0].value
    return float((1 + annualised / 100) ** 0.25 - 1)


def _nowcasts(accounts: pd.DataFrame, indicators: dict[str, pd.Series]) -> np.ndarray:
    """As a whole, and built up."""
    gdp, total = accounts["GDPC1"].dropna(), 0.0
    rest = gdp.pct_change()
    for name, (sign, own) in COMPONENTS.items():
        level = accounts[name][gdp.index]
        rest -= sign * level.diff() / gdp.shift()
        total += sign * level.iloc[-1] / gdp.iloc[-1] * _bridged(level, indicators, own)
    total += _bridged((1 + rest.dropna()).cumprod(), indicators, INVENTORIES)
    whole = _bridged(gdp, indicators, (*PREDICTORS, *TRADE))
    return 100 * ((1 + np.array([whole, total])) ** 4 - 1)


def main() -> None:
    reference = reference_data()
    monthly = _vintages("fred-md-vintages.tar.xz", "M")
    accounts = _vintages("fred-qd-vintages.tar.xz", "Q")
    trade = {
        n: world_bank(reference, title)["United States"].dropna() for n, title in TRADE.items()
    }
    quarters = sorted(q for q in monthly.keys() & accounts.keys() if q.year != 2020)
    truth, rows = first_prints(reference)[quarters].to_numpy(), []
    peer = np.sqrt(np.mean((gdpnow(reference)[quarters].to_numpy() - truth) ** 2))
    for case, months in CASES.items():
        said = []
        for q in quarters:
            indicators = {name: monthly[q][name].dropna() for name in (*PREDICTORS, "USGOVT")}
            last = q.asfreq("M", "start") + months - 1
            indicators |= {name: values[:last] for name, values in trade.items() if months}
            said.append(_nowcasts(accounts[q], indicators))
        errors = np.column_stack([said, np.mean(said, axis=1)]) - truth[:, None]
        rows.append([case, *np.sqrt((errors**2).mean(axis=0)), peer])
    print_table(
        f"RMSE at {len(quarters)} quarters' ends, {quarters[0]} to {quarters[-1]} without 2020",
        ["Trade", "As a whole", "Built up", "Their mean", "GDPNow"],
        rows,
    )
