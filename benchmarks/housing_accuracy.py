"""House-price quantiles out of sample, in Taiwan and the US. Also redraws the PIT plots."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference_data
from nowcasting.cache import Cache
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.base import GROWTH
from nowcasting.housing.ensemble import Ensemble
from nowcasting.housing.forest import QuantileForest
from nowcasting.housing.historical import Historical
from nowcasting.housing.kind import housing_outcomes
from nowcasting.housing.linear import QuantileRegression
from nowcasting.housing.panel import QuantilePanel
from nowcasting.model import Task
from nowcasting.rows import LEVELS
from nowcasting.scoring.densities import coverage, pit, pit_band, pit_gap, quantile_r2
from tests.support.crisis_panel import read_world, until

HORIZONS = (1, 4)
MEMBERS = (Historical(), QuantileRegression(), QuantileForest(), QuantilePanel())
PLOTS = Path(__file__).parent.parent / "docs" / "accuracy"
PAPER = {"quantile-forest": (0.75, 0.48), "quantile-regression": (0.42, -2.27)}


class Case(NamedTuple):
    name: str
    file: str
    first_target: str
    goals: tuple[float, float]


CASES = (
    Case("Sinyi", "taiwan/housing/sinyi_hpi_rebased.csv", "2010Q1", (0.56, 0.31)),
    Case("FHFA", "us/fredgraph/USSTHPI.csv", "2006Q1", (0.85, 0.46)),
)


def read_prices(file: str) -> pd.Series:
    prices = pd.read_csv(reference_data() / file, index_col=0).iloc[:, 0].dropna()
    return prices.set_axis(pd.PeriodIndex(prices.index, freq="Q"))


def snapshot_of(prices: pd.Series) -> Snapshot:
    return Snapshot("quarterly", "house_prices", {"house_prices": (Input("prices", prices),)})


def issue_all(prices: pd.Series, targets: pd.PeriodIndex) -> dict[tuple[str, int], np.ndarray]:
    """By model and horizon: a row of quantiles for each target."""
    cache, world = Cache(), read_world(reference_data())["panel_house_prices"]
    found: dict[tuple[str, int], list[list[float]]] = {}
    for origin in pd.period_range(targets[0] - max(HORIZONS), targets[-1] - 1):
        horizons = tuple(h for h in HORIZONS if origin + h in targets)
        panel = tuple(until(f"world.{country}", each, origin) for country, each in world.items())
        own = snapshot_of(prices[:origin])
        snapshot = replace(own, inputs={**own.inputs, "panel_house_prices": panel})
        task = Task(horizons, cache, MEMBERS)
        for model in (*MEMBERS, Ensemble()):
            rows = task.fitted(model, snapshot).apply(model.view_of(snapshot))
            for h in horizons:
                quantiles = [r.value for r in rows if r.horizon == h and r.statistic == "quantile"]
                found.setdefault((model.name, h), []).append(quantiles)
    return {key: np.array(quantiles) for key, quantiles in found.items()}


def plot_pits(name: str, pits: dict[tuple[str, int], np.ndarray]) -> None:
    import altair as alt

    grid = np.linspace(0, 1, 21)
    band = pit_band(len(next(iter(pits.values()))))
    frame = pd.DataFrame(
        {"model": model, "quarters ahead": h, "PIT": at, "share": (values <= at).mean().round(3)}
        for (model, h), values in pits.items()
        for at in grid
    )
    frame["low"], frame["high"] = (frame.PIT - band).clip(0, 1), (frame.PIT + band).clip(0, 1)
    base = alt.Chart(width=220, height=220).encode(x="PIT:Q")
    area = base.transform_filter("datum.model == 'ensemble'").mark_area(color="#e4e4e4")
    share = alt.Y("share:Q", title="share at or below")
    chart = alt.layer(
        area.encode(y="low:Q", y2="high:Q"),
        base.mark_line().encode(y=share, color="model:N"),
        data=frame,
    )
    chart.facet(column="quarters ahead:O", title=name).save(PLOTS / f"pit-{name.lower()}.svg")


def score(case: Case) -> None:
    prices = read_prices(case.file)
    growth = housing_outcomes(snapshot_of(prices), GROWTH, 1)[case.first_target :]
    found, outcomes = issue_all(prices, growth.index), growth.to_numpy()
    pits = {key: pit(q, outcomes) for key, q in found.items() if key[0] != "historical"}
    rows = []
    for model, h in sorted(pits, key=lambda key: key[1]):
        ours, naive = found[model, h], found["historical", h]
        r2 = [
            quantile_r2(ours[:, LEVELS.index(p)], naive[:, LEVELS.index(p)], outcomes, p)
            for p in (0.1, 0.5, 0.9)
        ]
        goal = case.goals[HORIZONS.index(h)] if model == "ensemble" else ""
        covered = coverage(ours[:, 0], ours[:, -1], outcomes)
        rows.append((h, f"`{model}`", r2[0], str(goal), *r2[1:], covered, pit_gap(pits[model, h])))
    print_table(
        f"{case.name}, {len(growth)} targets from {growth.index[0]} to {growth.index[-1]}; "
        f"the PIT band is {pit_band(len(growth)):.3f}",
        ("Horizon", "Model", "R2 at 0.1", "Goal", "At 0.5", "At 0.9", "90% coverage", "PIT gap"),
        rows,
    )
    plot_pits(case.name, pits)


def main() -> None:
    for case in CASES:
        score(case)
    print_table(
        "R2 at 0.1 as printed in Cheng (2025): Taiwan from 2006, on another series",
        ("Model", "1 quarter", "4 quarters"),
        [(name, *map(str, figures)) for name, figures in PAPER.items()],
    )
