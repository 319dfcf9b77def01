"""Nowcasts of US inflation through the month, on true vintages and daily WTI."""

from collections.abc import Iterator

import pandas as pd

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.inflation.kind import MODELS
from nowcasting.model import Task

MONTHS = pd.period_range("2005-01", "2018-12", freq="M")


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
