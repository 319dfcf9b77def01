"""Nowcasts of US inflation through the month, on true vintages, daily WTI and weekly petrol."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from nowcasting.data.inputs import Input
from nowcasting.data.periods import period_index
from nowcasting.data.snapshot import Snapshot
from nowcasting.inflation.kind import MODELS
from nowcasting.model import Task

MONTHS = pd.period_range("2005-01", "2018-12", freq="M")
FUEL_LAG_DAYS = 2  # as in the `us` preset


@cache
def daily_oil() -> pd.Series:
    from arch.data import wti

    return wti.load().iloc[:, 0].dropna().to_period("D")


def weekly_fuel(reference: Path) -> pd.Series:
    table = pd.read_csv(reference / "us/weekly/GASREGW.csv", index_col=0, parse_dates=True).dropna()
    return pd.Series(
        table["value"].to_numpy(), period_index(table.to_period("D").index.asi8, "weekly")
    )


def known_in(
    month: pd.Period, day: int, vintages: dict[pd.Period, pd.Series], fuel: pd.Series | None
) -> Snapshot:
    last = (month - 1).asfreq("D", "end") + min(day, month.days_in_month)
    series = {"cpi": vintages[month - 1], "oil": daily_oil()[:last]}
    if fuel is not None:
        series["fuel"] = fuel[fuel.index.asi8 <= last.ordinal - FUEL_LAG_DAYS]
    inputs = {role: (Input(role, values),) for role, values in series.items()}
    return Snapshot("monthly", "cpi", inputs, economy="us")


def nowcasts(
    vintages: dict[pd.Period, pd.Series],
    days: dict[str, int],
    names: tuple[str, ...],
    fuel: pd.Series | None = None,
) -> pd.DataFrame:
    def rows(month: pd.Period) -> Iterator[tuple]:
        first_print = vintages[month]
        outcome = 100 * (first_print[month] / first_print[month - 12] - 1)
        task = None
        for label, day in days.items():
            snapshot = known_in(month, day, vintages, fuel)
            models = {m.name: m for m in (each() for each in MODELS) if m.can_run(snapshot)}
            task = task or Task((1,), members=tuple(m for m in models.values() if not m.combines))
            for name in names:
                found = task.fitted(models[name], snapshot).apply(models[name].view_of(snapshot))
                values = {row.level: row.value for row in found}
                inside = values[0.05] <= outcome <= values[0.95]
                yield name, label, month, (outcome - values[None]) ** 2, inside

    columns = ["model", "day", "month", "square", "inside"]
    return pd.DataFrame([row for month in MONTHS for row in rows(month)], columns=columns)
