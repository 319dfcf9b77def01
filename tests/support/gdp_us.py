"""US GDP on true vintages, its first prints, and the published nowcasts."""

from contextlib import contextmanager

import pandas as pd

from jobs.import_releases import import_files
from tests.support.scratch import scratch_service

# Chosen on 1985-2001, from among three lists of 12, 18 and 28.
PREDICTORS = (
    *("PAYEMS", "USCONS", "UNRATE", "CLAIMSx", "AWHMAN", "INDPRO", "IPMANSICS", "IPBUSEQ"),
    *("RETAILx", "DPCERA3M086SBEA", "CMRMTSPLx", "W875RX1", "HOUST", "PERMIT", "AMDMNOx"),
    *("ANDENOx", "BUSINVx", "CPIAUCSL"),
)
JOINED_LATE = ("IPBUSEQ", "DPCERA3M086SBEA")  # FRED-MD has both from its vintage of 2004-01
TRADE = {"exports": "Exports", "imports": "Imports"}


def world_bank(reference, title, frequency="monthly"):
    """A column an economy."""
    path = next((reference / "international/worldbank_gem").glob(f"{title}*"))
    sheet = pd.read_excel(path, frequency, index_col=0, engine="calamine")
    sheet = sheet[sheet.index.notna()]
    return sheet.set_axis(
        pd.PeriodIndex(sheet.index.str.replace("M", "-"), freq=frequency[0].upper())
    )


def first_prints(reference):
    path = reference / "us/peers/routput_first_second_third.xlsx"
    first = pd.read_excel(path, "DATA", header=4, index_col=0, engine="calamine")["First"]
    first = pd.to_numeric(first, errors="coerce").dropna()
    return first.set_axis(pd.PeriodIndex(first.index.str.replace(":", ""), freq="Q"))


def gdpnow(reference):
    """Its last nowcast of each quarter, within that quarter."""
    table = pd.read_csv(reference / "us/peers/gdpnow_trackingarchives_2014-2026.csv")
    day, end = (pd.to_datetime(table.iloc[:, n], format="%m/%d/%y") for n in (0, 1))
    inside = table[day <= end].assign(day=day).sort_values("day")
    return inside.iloc[:, 2].groupby(end.dt.to_period("Q")).last()


@contextmanager
def us_service(reference, folder):
    """Monitors `early` (without those that joined late), `full`, and `trade` (on revised trade)."""
    trade = {name: world_bank(reference, title)["United States"] for name, title in TRADE.items()}
    pd.DataFrame(trade).dropna().rename_axis("period").to_csv(folder / "trade.csv")
    series = {name: {"source": "md", "release_lag_days": 31} for name in PREDICTORS}
    series["UNRATE"]["transform"] = "change"
    series |= {name: {"source": "trade", "release_lag_days": 38} for name in TRADE}
    series["ROUTPUT"] = {"source": "rtdsm", "frequency": "quarterly"}
    lists = {
        "early": [name for name in PREDICTORS if name not in JOINED_LATE],
        "full": PREDICTORS,
        "trade": [*PREDICTORS, *TRADE],
    }
    files = {
        "md": reference / "us/fred_md/fred-md-vintages.tar.xz",
        "rtdsm": reference / "us/philadelphia/ROUTPUTQvQd.xlsx",
        "trade": folder / "trade.csv",
    }
    adapters = {"md": "fred-md", "rtdsm": "rtdsm", "trade": "file"}
    config = {
        "sources": {n: {"adapter": adapters[n], "location": str(files[n])} for n in files},
        "series": series,
        "monitors": {
            name: {"kind": "gdp", "inputs": {"gdp": "ROUTPUT", "predictors": list(names)}}
            for name, names in lists.items()
        },
    }
    with scratch_service(config) as context:
        for source, path in files.items():
            assert not import_files(context, source, [path]).errors
        yield context
