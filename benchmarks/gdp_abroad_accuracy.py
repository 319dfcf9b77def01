"""GDP at the quarter's end outside the US, on revised data: the World Bank's, and Taiwan's own."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference_data
from nowcasting.data.snapshot import Snapshot
from nowcasting.gdp.ensemble import Ensemble
from nowcasting.gdp.naive import Mean
from tests.support.gdp_data import fitted_on, snapshot_of
from tests.support.gdp_us import world_bank
from tests.support.preset_tw import sdmx_values

ECONOMIES = ("Germany", "France", "Korea, Rep.", "Brazil", "Sweden", "Mexico")
WORKBOOKS = ("Industrial", "Retail", "Exports", "Imports", "Unemployment", "Stock")
FIRST = "2006Q1"


def _economies() -> Iterator[tuple[str, pd.Series, dict[str, pd.Series]]]:
    reference = reference_data()
    gdp = world_bank(reference, "GDP", "quarterly")
    tables = {title: world_bank(reference, title) for title in WORKBOOKS}
    for name in ECONOMIES:
        yield (
            name,
            gdp[name].dropna(),
            {t: x[name].dropna() for t, x in tables.items() if name in x},
        )
    accounts = reference / "taiwan/dgbas/sdmx_2022-09-10/A018102030.json"
    parts = pd.read_csv(reference / "taiwan/ndc/zip6099_2025-11/同時指標構成項目.csv", index_col=0)
    parts.index = pd.to_datetime(parts.index.astype(str), format="%Y%m").to_period("M")
    adjusted = sdmx_values(json.loads(accounts.read_bytes()), "0:1:0")
    yield "Taiwan", adjusted, {n: parts[n].dropna() for n in parts if "加班" not in n}


def _at_end_of(quarter: pd.Period, gdp: pd.Series, monthly: dict[str, pd.Series]) -> Snapshot:
    last = quarter.asfreq("M", "end") - 1
    known = {name: values[:last] for name, values in monthly.items() if values.index[0] <= last}
    return snapshot_of({"gdp": gdp[: quarter - 1]} | known)


def _scores(gdp: pd.Series, monthly: dict[str, pd.Series]) -> list[object]:
    growth = (100 * ((gdp / gdp.shift()) ** 4 - 1))[FIRST:]
    growth, fits, said = growth[growth.index.year != 2020], [], []
    for quarter in growth.index:
        if quarter.quarter == 1:
            basis = _at_end_of(quarter - 1, gdp, monthly)
            fits = [fitted_on(model, basis, (1,)) for model in (Mean(), Ensemble())]
        naive, pool = (each.apply(_at_end_of(quarter, gdp, monthly)) for each in fits)
        by_level = {row.level or row.statistic: row.value for row in pool}
        said.append([naive[0].value, *(by_level[k] for k in ("mean", 0.05, 0.95, "probability"))])
    mean, ensemble, low, high, chance = np.array(said).T
    errors = [float(np.sqrt(((each - growth) ** 2).mean())) for each in (mean, ensemble)]
    briers = [float(((chance - (growth < 0)) ** 2).mean()), float((growth < 0).var(ddof=0))]
    return [len(growth), *errors, f"{growth.between(low, high).mean():.0%}", *briers]


def main() -> None:
    print_table(
        f"RMSE from {FIRST} without 2020, with two months known, refitted yearly",
        [
            "Economy",
            "Quarters",
            "`mean`",
            "`ensemble`",
            "In 90%",
            "Brier, of a fall",
            "Base rate's",
        ],
        [[name, *_scores(gdp, monthly)] for name, gdp, monthly in _economies()],
    )
