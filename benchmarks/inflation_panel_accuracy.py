"""The inflation models that need only the index, on the World Bank's CPI of 41 economies."""

from collections.abc import Iterator
from itertools import product
from typing import cast

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data
from nowcasting.data.economies import ECONOMIES
from nowcasting.errors import FitError
from nowcasting.inflation.base import FittedInflation
from nowcasting.inflation.ensemble import Ensemble
from nowcasting.inflation.kind import MODELS
from nowcasting.inflation.target import Inflation
from nowcasting.model import Task
from tests.support.gdp_us import world_bank
from tests.support.halves import HELD_OUT, TUNING
from tests.support.inflation_data import snapshot_of

HORIZONS = (1, 12)
YEARS = range(2005, 2025)
RECENT = 2012
_MONTHS_BETWEEN_ISSUES = 3
_BENCHMARK = "random-walk"


def _year(code: str, cpi: pd.Series, year: int) -> Iterator[tuple]:
    """A year's issues take the fit on the index to the December before."""
    outcomes, december = 100 * (cpi / cpi.shift(12) - 1), pd.Period(f"{year - 1}-12", "M")
    origins = [december + months for months in range(0, 12, _MONTHS_BETWEEN_ISSUES)]
    snapshots = [snapshot_of(cpi[:origin], code) for origin in origins]
    targets = [Inflation.of(snapshot) for snapshot in snapshots]
    models = [model for model in (each() for each in MODELS) if model.can_run(snapshots[0])]
    task = Task(HORIZONS, members=tuple(model for model in models if not model.combines))
    rivals = {model.name: model for model in models}
    for name, model in (rivals | {"ensemble, fixed_share = 0": Ensemble(fixed_share=0)}).items():
        fitted = cast(FittedInflation, task.fitted(model, snapshots[0]))
        for snapshot, target in zip(snapshots, targets, strict=True):
            for h, point in fitted.points(snapshot, target).items():
                if np.isfinite(error := outcomes.get(snapshot.origin + h, np.nan) - point):
                    low, *_, high = fitted.quantiles(point, h) - point
                    yield code, name, h, year, error**2, low <= error <= high


def _ratios(table: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Of RMSE to the random walk's, by economy and model."""
    own = table[table["horizon"] == horizon]
    squares = own.pivot_table("square", "economy", "model", sort=False)
    return np.sqrt(squares.div(squares.pop(_BENCHMARK), axis=0))


def _geometric_means(ratios: pd.DataFrame) -> pd.DataFrame:
    groups = {"Tuning": TUNING, "Held out": HELD_OUT, "All": TUNING + HELD_OUT}
    logs = np.log(ratios)
    return np.exp(pd.DataFrame({k: logs[logs.index.isin(v)].mean() for k, v in groups.items()}))


def report(table: pd.DataFrame) -> None:
    for horizon in HORIZONS:
        ratios = _ratios(table, horizon)
        means = _geometric_means(ratios)
        recent = _geometric_means(_ratios(table[table["year"] >= RECENT], horizon))["All"]
        inside = table[table["horizon"] == horizon].groupby("model")["inside"].mean()
        print_table(
            f"RMSE over the random walk's, {horizon} ahead, geometric mean, issued every "
            f"{_MONTHS_BETWEEN_ISSUES} months of {YEARS[0]}-{YEARS[-1]}, refitted yearly",
            ["Model", *means, f"All, from {RECENT}", "Wins", "Worst", "In 90% band"],
            [
                [
                    *(f"`{name}`", *means.loc[name], recent[name], (own < 1).sum()),
                    *(f"{own.max():.2f} (`{own.idxmax()}`)", f"{inside[name]:.1%}"),
                ]
                for name, own in ratios.items()
            ],
        )


def scored(codes: tuple[str, ...]) -> pd.DataFrame:
    prices = world_bank(reference_data(), "CPI")
    rows = []
    for code, year in product(codes, YEARS):
        try:
            rows += list(_year(code, prices[ECONOMIES[code].world_bank_name].dropna(), year))
        except FitError as error:
            print(f"{code} {year} is left out for every model: {error}")
    return pd.DataFrame(rows, columns=["economy", "model", "horizon", "year", "square", "inside"])


def main() -> None:
    started = cpu_seconds()
    report(scored(TUNING + HELD_OUT))
    print(f"\n{cpu_seconds() - started:.0f} s of CPU")
