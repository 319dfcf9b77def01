"""`bridge` through the month, on true US CPI vintages and daily WTI, scored on first prints."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data
from benchmarks.inflation_accuracy import us_vintages
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.inflation.registry import MODELS
from nowcasting.model import Task
from nowcasting.scoring.diebold_mariano import diebold_mariano

MONTHS = pd.period_range("2005-01", "2018-12", freq="M")
# The last day of the forecast month whose oil price is known.
DAYS = {"none of the month": 0, "the 15th": 15, "the 21st": 21, "month end": 31}
_WITHOUT_OIL, _WITH_OIL = ("random-walk", "seasonal"), ("bridge", "ensemble")


def daily_oil() -> pd.Series:
    from arch.data import wti

    return wti.load().iloc[:, 0].dropna().to_period("D")


def nowcasts(
    vintages: dict[pd.Period, pd.Series], days: dict[str, int], names: tuple[str, ...]
) -> pd.DataFrame:
    oil = daily_oil()

    def rows(month: pd.Period) -> Iterator[tuple]:
        first_print = vintages[month]
        outcome = 100 * (first_print[month] / first_print[month - 12] - 1)
        cpi, task = (Input("cpi", vintages[month - 1]),), None
        for label, day in days.items():
            last = (month - 1).asfreq("D", "end") + min(day, month.days_in_month)
            inputs = {"cpi": cpi, "oil": (Input("oil", oil[:last]),)}
            snapshot = Snapshot("monthly", "cpi", inputs, economy="us")
            models = {m.name: m for m in (each() for each in MODELS) if m.can_run(snapshot)}
            task = task or Task((1,), members=tuple(m for m in models.values() if not m.combines))
            for name in names:
                found = task.fitted(models[name], snapshot).apply(models[name].view_of(snapshot))
                values = {row.level: row.value for row in found}
                inside = values[0.05] <= outcome <= values[0.95]
                yield name, label, month, (outcome - values[None]) ** 2, inside

    columns = ["model", "day", "month", "square", "inside"]
    return pd.DataFrame([row for month in MONTHS for row in rows(month)], columns=columns)


def _ratio_interval(squares: np.ndarray, no_change: np.ndarray) -> str:
    """90%, from resampling whole calendar years."""
    years = np.random.default_rng(0).integers(len(MONTHS) // 12, size=(5000, len(MONTHS) // 12))
    ours, theirs = (x.reshape(-1, 12).sum(axis=1)[years].sum(axis=1) for x in (squares, no_change))
    return "{:.2f} to {:.2f}".format(*np.quantile(np.sqrt(ours / theirs), (0.05, 0.95)))


def main() -> None:
    started = cpu_seconds()
    table = nowcasts(us_vintages(reference_data()), DAYS, _WITHOUT_OIL + _WITH_OIL)
    runs = dict(list(table.groupby(["model", "day"])))
    rivals = [runs[name, "month end"]["square"].to_numpy() for name in _WITHOUT_OIL]
    shown = [(name, "month end") for name in _WITHOUT_OIL]
    rows = []
    for name, day in shown + [(name, day) for name in _WITH_OIL for day in DAYS]:
        squares = runs[name, day]["square"].to_numpy()
        tests = [diebold_mariano(squares, rival).p_value for rival in rivals]
        rows.append(
            [
                f"`{name}`",
                day if name in _WITH_OIL else "not used",
                np.sqrt(squares.mean()),
                np.sqrt(squares.mean() / rivals[0].mean()),
                _ratio_interval(squares, rivals[0]),
                *("" if np.isnan(p) else f"{p:.2g}" for p in tests),
                f"{runs[name, day]['inside'].mean():.1%}",
            ]
        )
    columns = ["Model", "Oil known to", "RMSE", "Ratio to no change", "90% interval"]
    columns += ["p, against no change", "p, against `seasonal`", "In 90% band"]
    print_table(f"US CPI, first prints, {MONTHS[0]} to {MONTHS[-1]}", columns, rows)
    print(f"\n{cpu_seconds() - started:.0f} s of CPU")
