"""Whether three-year growth of credit and real house prices would improve `crisis-pooled`.

Their priors come from the Jordà-Schularick-Taylor Macrohistory Database, up to 1999.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference_data
from nowcasting.estimators.logit import logit_probability
from nowcasting.housing.world_logit import WorldLogit
from tests.support.crisis_panel import HORIZON, VIEWS, YEARS, World, area, forecasts, read_world
from tests.support.halves import BIS_HELD_OUT, BIS_TUNING

WARS = (*range(1914, 1923), *range(1939, 1950))
CONSTANT, PRECISION = -3.2, HORIZON / 0.1**2  # those of `crisis-pooled`
SIGNALS = ["credit", "houses", "world"]


def _signals(credit: pd.DataFrame, prices: pd.DataFrame, lag: int) -> pd.DataFrame:
    """By period and country, in the units of `crisis-pooled`."""
    growth = credit.diff(lag) / 10
    world = growth.mul(0).add(growth.mean(axis=1), axis=0)
    parts = growth, np.log(prices).diff(lag) * 5, world
    return pd.concat([each.stack() for each in parts], axis=1, keys=SIGNALS).clip(-3, 3)


def historical_slopes() -> np.ndarray:
    path = reference_data() / "international/crises/JSTdatasetR6.xlsx"
    wide = pd.read_excel(path, engine="calamine").pivot(index="year", columns="iso")
    starts = wide["crisisJST"]
    rows = _signals(100 * wide["tloans"] / wide["gdp"], wide["hpnom"] / wide["cpi"], 3)
    rows["onset"] = starts.rolling(2).max().shift(-2).where(starts.rolling(3).max() == 0).stack()
    rows = rows.drop(list(WARS), level=0).sort_index().loc[: YEARS[0] - 3].dropna()
    flat = WorldLogit(np.zeros(4), np.full(4, 1e-6))
    return flat.fit(rows[SIGNALS].to_numpy(), rows.onset.to_numpy())[1:]


def _bis(flow: str, key: str) -> pd.DataFrame:
    path = reference_data() / f"international/bis/{flow}_csv_col_2026-07-01.csv"
    table = pd.read_csv(path, index_col="Series").filter(regex=r"^\d{4}")
    table = table[table.index.str.endswith(key)].rename(index=lambda name: name.split(":")[1]).T
    return table.set_axis(pd.PeriodIndex(table.index, freq="Q"))


def panel(world: World) -> pd.DataFrame:
    rows = _signals(_bis("WS_CREDIT_GAP", "P:A:A"), _bis("WS_SPP", "R:628"), 12)
    crises, gaps = (pd.DataFrame(dict(world[r])) for r in ("panel_crises", "panel_credit_gaps"))
    rows["world_gap"] = gaps.mul(0).add(gaps.mean(axis=1) / 10, axis=0).stack()
    rows["onset"] = crises.rolling(HORIZON).max().shift(-HORIZON).where(crises == 0).stack()
    return rows.dropna().sort_index()


def refitted_yearly(rows: pd.DataFrame, signals: Sequence[str], slopes: np.ndarray) -> pd.Series:
    logit = WorldLogit(np.append(CONSTANT, slopes), np.full(len(slopes) + 1, PRECISION))
    quarters, said = pd.PeriodIndex(rows.index.get_level_values(0)), []
    for year in YEARS:
        known = rows[quarters <= pd.Period(f"{year - 1}Q4") - HORIZON - 8]
        fit = logit.fit(known[list(signals)].to_numpy(), known.onset.to_numpy())
        now = rows[quarters.year == year][list(signals)]
        said.append(pd.Series(logit_probability(fit, now.to_numpy()), now.index))
    return pd.concat(said)


def main() -> None:
    world, slopes = read_world(reference_data()), historical_slopes()
    rows = panel(world)
    rivals = {
        "growth, at the historical slopes": rows[SIGNALS] @ slopes,
        "growth, with those as priors": refitted_yearly(rows, SIGNALS, slopes),
        "the same, with the world's gap for its growth": refitted_yearly(
            rows, [*SIGNALS[:2], "world_gap"], np.append(slopes[:2], 0.6)
        ),
    }
    ours = forecasts(world, {"pooled": VIEWS["pooled"]}).set_index(["origin", "country"])
    both = ours.assign(**rivals).dropna(subset=list(rivals)).reset_index()
    print_table(
        f"AUROC for a crisis within {HORIZON} quarters; historical slopes {slopes.round(2)}",
        ["Signals", "Tuning", "Held out", "All"],
        (
            [name, *(area(both[both.country.isin(codes)], name) for codes in halves)]
            for halves in [(BIS_TUNING, BIS_HELD_OUT, BIS_TUNING + BIS_HELD_OUT)]
            for name in ("pooled", *rivals)
        ),
    )
