"""House-price growth a year ahead in the BIS's economies, from prices alone, on revised data.

Each member is refitted as in the record that an ensemble weighs it on.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference_data
from nowcasting.cache import Cache
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.backtest import growth_record
from nowcasting.housing.base import GrowthModel
from nowcasting.housing.ensemble import RECORD_QUARTERS, Ensemble
from nowcasting.housing.forest import QuantileForest
from nowcasting.housing.historical import Historical
from nowcasting.housing.linear import QuantileRegression
from nowcasting.housing.panel import QuantilePanel
from nowcasting.housing.table import YEAR, PriceTable
from nowcasting.pooling.record import Lineup
from nowcasting.rows import LEVELS
from nowcasting.scoring.densities import pinball
from tests.support.crisis_panel import read_world
from tests.support.halves import BIS_HELD_OUT, BIS_TUNING

FIRST_ORIGIN = pd.Period("2005Q1").ordinal
MEMBERS: list[GrowthModel] = [Historical(), QuantileRegression(), QuantileForest(), QuantilePanel()]
POOLS = {
    "`historical`": [0],
    "`ensemble` without the panel": [0, 1, 2],
    "`quantile-panel`": [3],
    "`ensemble`": [0, 1, 2, 3],
    "`ensemble` without the forest, as in `init`": [0, 1, 3],
}


def forecasts(own: Input, panel: tuple[Input, ...]) -> Iterator[tuple[np.ndarray, float]]:
    """At each origin that every member has: a row of quantiles for each pool, and the outcome."""
    inputs = {"house_prices": (own,), "panel_house_prices": panel}
    snapshot = Snapshot("quarterly", "house_prices", inputs)
    tables = [PriceTable.of(model.view_of(snapshot)) for model in MEMBERS]
    origins, outcomes = tables[0].quarters.asi8, tables[0].outcomes(YEAR)
    first = max(int(np.searchsorted(origins, FIRST_ORIGIN)) - YEAR - RECORD_QUARTERS, 0)
    records = [
        growth_record(m, t, YEAR, Cache(), first) for m, t in zip(MEMBERS, tables, strict=True)
    ]
    whole = Lineup.of(records, YEAR, origins, outcomes)
    for origin, said, outcome in zip(*whole.known(), strict=True):
        if origin >= FIRST_ORIGIN:
            past = (origins <= origin - YEAR) & (origins > origin - YEAR - RECORD_QUARTERS)
            pooled = []
            for places in POOLS.values():
                record = Lineup(origins[past], whole.said[past][:, places], outcomes[past])
                shares = Ensemble().shares([MEMBERS[at] for at in places], record)
                pooled.append(np.array([*shares.values()]) @ said[places])
            yield np.array(pooled), outcome


def scores(countries: list[tuple[np.ndarray, np.ndarray]], pool: int) -> list[object]:
    def loss(said: np.ndarray, outcomes: np.ndarray) -> float:
        return pinball(said[:, LEVELS.index(0.1)], outcomes, 0.1)

    said, outcomes = (np.concatenate(each) for each in zip(*countries, strict=True))
    covered = ((said[:, pool, 0] <= outcomes) & (outcomes <= said[:, pool, -1])).mean()
    each = [1 - loss(own[:, pool], true) / loss(own[:, 0], true) for own, true in countries]
    overall = 1 - loss(said[:, pool], outcomes) / loss(said[:, 0], outcomes)
    return [len(outcomes), f"{covered:.1%}", overall, float(np.mean(each))]


def main() -> None:
    prices = read_world(reference_data())["panel_house_prices"]
    panel = tuple(Input(f"prices.{country}", values) for country, values in prices.items())
    found = {}
    for country, own in zip(prices, panel, strict=True):
        if rows := list(forecasts(own, panel)):
            found[country] = np.array([r[0] for r in rows]), np.array([r[1] for r in rows])
    halves = {"Tuning": BIS_TUNING, "Held out": BIS_HELD_OUT, "All": BIS_TUNING + BIS_HELD_OUT}
    print_table(
        f"A year ahead, origins from 2005, {len(found)} economies",
        ["Half", "Model", "Forecasts", "In 90%", "R2 at 0.1, of all", "Mean over economies"],
        (
            [half, name, *scores([found[c] for c in codes if c in found], pool)]
            for half, codes in halves.items()
            for pool, name in enumerate(POOLS)
        ),
    )
