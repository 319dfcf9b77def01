"""Every exchange-rate model against the random walk over many origins."""

from collections import defaultdict
from statistics import NormalDist

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data
from nowcasting.cache import Cache
from nowcasting.data.inputs import Input
from nowcasting.data.periods import Frequency, shift
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.fx.kind import MODELS
from nowcasting.model import Task
from nowcasting.rows import LEVELS
from nowcasting.scoring.densities import coverage, crps_losses
from nowcasting.scoring.diebold_mariano import diebold_mariano
from nowcasting.scoring.points import rmse

EVERY = 7  # trading days between origins, so that each weekday has its turn
NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])


def daily_rates(name: str) -> pd.Series:
    table = pd.read_csv(reference_data() / "us/derived" / f"{name}.csv")
    return pd.Series(table[name].to_numpy(), pd.PeriodIndex(table.iloc[:, 0], freq="D")).dropna()


def monthly_twd() -> pd.Series:
    table = pd.read_csv(reference_data() / "taiwan/cbc/BP01M01_export_2024-03.csv")
    months = pd.PeriodIndex(table.iloc[:, 0].str.replace("M", "-"), freq="M")
    return pd.Series(table.iloc[:, 1].to_numpy(float), months)


def compare(
    title: str,
    rates: pd.Series,
    frequency: Frequency,
    origins: pd.PeriodIndex,
    horizons: tuple[int, ...],
) -> None:
    models = [model() for model in MODELS]
    task = Task(horizons, Cache(), tuple(model for model in models if not model.combines))
    # By model and horizon, then origin: the mean, the quantiles and the volatility.
    said: dict[tuple[str, int], dict[pd.Period, list[float]]] = defaultdict(dict)
    started = cpu_seconds()
    for origin in origins:
        snapshot = Snapshot(frequency, "rate", {"rate": (Input("rate", rates[:origin]),)})
        for model in models:
            try:
                rows = task.fitted(model, snapshot).apply(snapshot)
            except FitError as error:
                print(f"{model.name} failed at {origin}: {error}")
                continue
            for row in rows:
                said[model.name, row.horizon].setdefault(origin, []).append(row.value)
    seconds = (cpu_seconds() - started) / len(origins)

    table = []
    for horizon in horizons:
        scored = [
            origin
            for origin in origins
            if shift(origin, horizon) in rates.index
            and all(origin in said[model.name, horizon] for model in models)
        ]
        outcomes = rates[[shift(origin, horizon) for origin in scored]].to_numpy()
        values = {m.name: np.array([said[m.name, horizon][o] for o in scored]) for m in models}
        walk = values["random-walk"]
        normal = walk.copy()
        normal[:, 1:-1] = walk[:, :1] + walk[:, -1:] * NORMAL_SCORES
        walk_crps = crps_losses(walk[:, 1:-1], outcomes)
        overlap = -(-horizon // EVERY) if frequency == "daily" else horizon
        for name, each in {"normal random walk": normal, **values}.items():
            crps = crps_losses(each[:, 1:-1], outcomes)
            p_value = diebold_mariano(crps, walk_crps, overlap).p_value
            table.append(
                [
                    *(horizon, name, len(scored)),
                    rmse(each[:, 0], outcomes) / rmse(walk[:, 0], outcomes),
                    crps.mean() / walk_crps.mean(),
                    "" if np.isnan(p_value) else p_value,
                    f"{coverage(each[:, 1], each[:, -2], outcomes):.1%}",
                ]
            )
    print_table(
        f"{title}, origins {origins[0]} to {origins[-1]} ({seconds:.3f} s of CPU an issue)",
        ["Horizon", "Model", "Origins", "RMSE ratio", "CRPS ratio", "p (CRPS)", "90% coverage"],
        table,
    )


def main() -> None:
    for title, name in (("Daily TWD", "DEXTAUS"), ("Daily JPY", "DEXJPUS")):
        rates = daily_rates(name)
        compare(title, rates, "daily", rates["2005":"2025"].index[::EVERY], (1, 5, 20))
    rates = monthly_twd()
    compare("Monthly TWD", rates, "monthly", rates["2003-10":].index[:-1], (1, 3, 12))
