"""`crisis-logit` and `crisis-forest` out of sample, refitted each quarter on crises known then."""

from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.common import print_table, reference_data
from nowcasting.data.crises import CRISES
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.crisis import CrisisForest, CrisisLogit
from nowcasting.model import Task
from nowcasting.scoring.probabilities import auroc, brier

HORIZONS = (1, 4)
MODELS = (CrisisLogit(), CrisisForest())
ORIGINS = pd.period_range("2000Q1", "2019Q4", freq="Q")
PRICES = {"us": "us/fredgraph/USSTHPI.csv", "tw": "taiwan/housing/sinyi_hpi_rebased.csv"}


def read_prices(path: Path) -> pd.Series:
    prices = pd.read_csv(path, index_col=0).iloc[:, 0]
    return prices.set_axis(pd.PeriodIndex(prices.index, freq="Q"))


def issues(economy: str, prices: pd.Series) -> pd.DataFrame:
    """Each is issued at the end of the quarter after its origin."""
    task, rows = Task(HORIZONS), []
    for origin in ORIGINS[prices.index[0] <= ORIGINS]:
        known = CRISES[economy].as_of((origin + 1).end_time.date())
        inputs = {"house_prices": (Input("prices", prices[:origin]),)}
        snapshot = Snapshot("quarterly", "house_prices", inputs, crises=known)
        for model in MODELS:
            try:
                fitted = model.fit(snapshot, task)
            except FitError:
                continue
            for row in fitted.apply(snapshot):
                seen = fitted.diagnostics["samples"][str(row.horizon)]["crises"]
                rows.append((model.name, row.horizon, origin + row.horizon, row.value, seen))
    return pd.DataFrame(rows, columns=["model", "horizon", "target", "value", "seen"])


def main() -> None:
    rows = []
    for economy, file in PRICES.items():
        truth = CRISES[economy].as_of(date(2025, 1, 1))
        every = issues(economy, read_prices(reference_data() / file))
        for (model, horizon), issued in every.groupby(["model", "horizon"]):
            outcomes = truth.labels(pd.PeriodIndex(issued["target"])).to_numpy()
            values, blind = issued["value"].to_numpy(), issued["seen"] == 0
            counts = (len(values), int(outcomes.sum()), int(blind.sum()), int((values > 0.5).sum()))
            area = auroc(values, outcomes) if outcomes.any() else "none"
            rows.append([economy, model, horizon, *counts, area, brier(values, outcomes)])
    print_table(
        f"From house prices alone, origins {ORIGINS[0]} to {ORIGINS[-1]}",
        [
            *("economy", "model", "horizon", "quarters", "in crisis", "with no crisis known"),
            *("above 0.5", "AUROC", "Brier"),
        ],
        rows,
    )
