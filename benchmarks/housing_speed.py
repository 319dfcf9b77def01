"""A scheduled housing run with 48 predictors, against the paper's 1,000-tree forest."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, timed
from nowcasting.cache import Cache
from nowcasting.data.crises import CRISES
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.kind import MODELS
from nowcasting.housing.table import PriceTable
from nowcasting.model import Task
from nowcasting.rows import LEVELS

HORIZONS = (1, 4, 8)
PREDICTORS = 48
COUNTRIES = 40
ORIGIN = pd.Period("2025Q1", "Q")  # a refit date of the linear record


def made_up(origin: pd.Period) -> Snapshot:
    """Seeded series of the paper's length. Half of the predictors are monthly."""
    random = np.random.default_rng(0)

    def walk(name: str, frequency: str = "Q", first: str = "1992") -> Input:
        index = pd.period_range(first, "2025-12", freq=frequency)
        steps = np.convolve(random.normal(0.002, 0.006, len(index)), np.ones(4), "same")
        values = pd.Series(100 * np.exp(steps.cumsum()), index)
        return Input(name, values[index.asfreq("Q") <= origin])

    def gap(name: str) -> Input:
        level = walk(name).values
        return Input(name, 100 * np.log(level).diff(8).dropna())

    def crises(name: str) -> Input:
        quarters, start = pd.period_range("1992", origin, freq="Q"), random.integers(20, 90)
        age = np.arange(len(quarters)) - start
        return Input(name, pd.Series(((age >= 0) & (age < 12)).astype(float), quarters))

    countries = [f"{chr(97 + n // 26)}{chr(97 + n % 26)}" for n in range(COUNTRIES)]
    inputs = {
        **{role: (walk(role),) for role in ("house_prices", "gdp", "reer")},
        "predictors": tuple(
            walk(f"x{n}", "QM"[n % 2], str(1992 + n % 12)) for n in range(PREDICTORS)
        ),
        "credit_gap": (gap("gap"),),
        "panel_house_prices": tuple(walk(f"prices.{c}") for c in countries),
        "panel_credit_gaps": tuple(gap(f"gaps.{c}") for c in countries),
        "panel_crises": tuple(crises(f"crises.{c}") for c in countries),
    }
    known = CRISES["tw"].as_of(date(origin.year, 3 * origin.quarter, 28))
    return Snapshot("quarterly", "house_prices", inputs, crises=known)


def run(snapshot: Snapshot, entries: dict[str, str], apart: bool = False) -> dict[str, str]:
    """Every model, as one issue. `apart` shares no fit between them, so the ensemble refits all."""
    inputs = {role: tuple(map(replace, parts)) for role, parts in snapshot.inputs.items()}
    snapshot = replace(snapshot, inputs=inputs)  # new objects, so nothing is left from a repeat
    models = [model() for model in MODELS]
    members, cache = tuple(m for m in models if not m.combines), Cache(entries)
    for model in models:
        cache = Cache(entries) if apart else cache
        Task(HORIZONS, cache, members).fitted(model, snapshot).apply(model.view_of(snapshot))
    return cache.entries


def papers_forest(table: PriceTable) -> None:
    from quantile_forest import RandomForestQuantileRegressor

    rows = table.training_rows(table.last, 1)
    features = np.nan_to_num(table.columns)
    forest = RandomForestQuantileRegressor(
        1000, max_features=1 / 3, min_samples_leaf=2, max_samples=0.3, random_state=0
    )
    forest.fit(features[rows], table.outcomes(1)[rows]).predict(features[-1:], list(LEVELS))


def main() -> None:
    warm, snapshot = run(made_up(ORIGIN - 1), {}), made_up(ORIGIN)
    work: dict[str, Callable[[], object]] = {
        "one fit of the paper's forest": partial(papers_forest, PriceTable.of(snapshot)),
        "scheduled run, with last quarter's cache": partial(run, snapshot, warm),
        "the same, each model in a new worker": partial(run, snapshot, warm, apart=True),
        "first run, with no cache": partial(run, snapshot, {}),
    }
    turns = [[timed(each, clock=cpu_seconds) for each in work.values()] for _ in range(2)]
    best = np.min(turns, axis=0).tolist()
    print_table(
        f"All housing models, {PREDICTORS} predictors, horizons {HORIZONS}; the goal is 5 forests",
        ("Work", "CPU seconds", "Forests"),
        [(name, seconds, seconds / best[0]) for name, seconds in zip(work, best, strict=True)],
    )
