"""The inflation models that need only the index, on Taiwan's CPI and on true US vintages."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data
from nowcasting.data.periods import shift
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.inflation.kind import MODELS, inflation_outcomes
from nowcasting.model import Task
from tests.support.inflation_data import snapshot_of, taiwan_cpi, us_vintages

HORIZONS = (1, 3, 12)


def forecasts(snapshots: Iterable[Snapshot], horizons: tuple[int, ...]) -> Iterator[tuple]:
    for snapshot in snapshots:
        models = [model for model in (each() for each in MODELS) if model.can_run(snapshot)]
        task = Task(horizons, members=tuple(model for model in models if not model.combines))
        for model in models:
            with suppress(FitError):
                rows = task.fitted(model, snapshot).apply(model.view_of(snapshot))
                values = {(row.horizon, row.level): row.value for row in rows}
                for h in horizons:
                    point_and_band = (values[h, level] for level in (None, 0.05, 0.95))
                    yield model.name, h, shift(snapshot.origin, h), *point_and_band


def scored(
    snapshots: Iterable[Snapshot], last: Snapshot, horizons: tuple[int, ...]
) -> pd.DataFrame:
    columns = ["model", "horizon", "period", "mean", "low", "high"]
    table = pd.DataFrame(forecasts(snapshots, horizons), columns=columns)
    table["outcome"] = table["period"].map(inflation_outcomes(last, "inflation", 1))
    table["square"] = (table["outcome"] - table["mean"]) ** 2
    table["inside"] = table["outcome"].between(table["low"], table["high"])
    return table


def report(title: str, table: pd.DataFrame) -> None:
    """Every model is scored on the periods that all of them forecast."""
    table = table.dropna()
    ran = table.groupby(["horizon", "period"])["model"].transform("size")
    table = table[ran == table["model"].nunique()]
    counts = table.groupby("horizon")["period"].nunique()
    columns = [f"RMSE, {h} ahead (n = {count})" for h, count in counts.items()]
    rows = []
    for name, own in table.groupby("model", sort=False):
        means = own.groupby("horizon")[["square", "inside"]].mean()
        rows.append(
            [f"`{name}`", *np.sqrt(means["square"]), *map("{:.1%}".format, means["inside"])]
        )
    print_table(title, ["Model", *columns, *(f"In 90% band, {h}" for h in counts.index)], rows)


def taiwan(reference: Path) -> None:
    cpi = taiwan_cpi(reference)
    origins = pd.period_range("2007-12", "2025-02", freq="M")
    table = scored((snapshot_of(cpi[:o], "tw") for o in origins), snapshot_of(cpi, "tw"), HORIZONS)
    early = table["period"] <= pd.Period("2010-12")
    report("Taiwan, monthly, 2008-2010", table[early & (table["horizon"] == 1)])
    report("Taiwan, monthly, 2011-01 to 2025-03", table[~early])
    quarters = pd.period_range("2005Q1", "2010Q4", freq="Q")
    for known in (0, 1):
        ends = [quarter.asfreq("M", "start") + known - 1 for quarter in quarters]
        snapshots = [snapshot_of(cpi[:end], "tw", "quarterly") for end in ends]
        table = scored(snapshots, snapshot_of(cpi, "tw", "quarterly"), (1,))
        report(f"Taiwan, quarterly, 2005-2010, months of the quarter known: {known}", table)


def united_states(reference: Path) -> None:
    vintages = us_vintages(reference)
    snapshots = [snapshot_of(cpi, "us") for cpi in vintages.values()]
    table = scored(snapshots, snapshots[-1], HORIZONS)
    report(f"US, monthly, true vintages, origins {min(vintages)} to {max(vintages)}", table)
    gap = table[(table["model"] == "ensemble") & (table["horizon"] == 1)].tail(4)
    print_table(
        "US ensemble, one month ahead, around the missing October 2025",
        ["Month", "Forecast", "5%", "95%", "Outcome"],
        gap[["period", "mean", "low", "high", "outcome"]].astype(object).fillna("none").to_numpy(),
    )


def issue_cost(reference: Path) -> None:
    cpi = taiwan_cpi(reference)
    snapshots = [snapshot_of(cpi[:origin], "tw") for origin in cpi.index[-12:]]
    started = cpu_seconds()
    list(forecasts(snapshots, (1, 2, 3, 4, 6, 9, 12)))
    seconds = (cpu_seconds() - started) / len(snapshots)
    print_table("One issue: these models, seven horizons, no cache", ["CPU seconds"], [[seconds]])


def main() -> None:
    reference = reference_data()
    taiwan(reference)
    united_states(reference)
    issue_cost(reference)
