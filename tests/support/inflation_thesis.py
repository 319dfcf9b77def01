"""Errors one step ahead, over the periods that Chang (2011) scores."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from jobs.issuing.history import History
from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.inflation.kind import inflation_outcomes
from nowcasting.model import Model, Task

SPANS: dict[Frequency, pd.PeriodIndex] = {
    "monthly": pd.period_range("2008-01", "2010-12", freq="M"),
    "quarterly": pd.period_range("2005Q1", "2010Q4", freq="Q"),
}


def snapshots_by_month(history: History) -> dict[pd.Period, Snapshot]:
    times = history.release_times(
        datetime(2004, 1, 1, tzinfo=UTC), datetime(2011, 3, 1, tzinfo=UTC)
    )
    views = filter(None, map(history.view, times))
    return {view.snapshot.origin: view.snapshot for view in views}


def errors_ahead(
    snapshots: dict[pd.Period, Snapshot], frequency: Frequency, models: dict[str, Model]
) -> pd.DataFrame:
    """By target and model, from the release that ends the period before. A failure is NaN."""
    last = replace(snapshots[max(snapshots)], frequency=frequency)
    truth = inflation_outcomes(last, "inflation", 1)
    table = pd.DataFrame(index=SPANS[frequency], columns=list(models), dtype=float)
    for target in table.index:
        snapshot = replace(snapshots[(target - 1).asfreq("M", "end")], frequency=frequency)
        task = Task((1,), members=tuple(m for m in models.values() if not m.combines))
        for name, model in models.items():
            with suppress(FitError):
                rows = task.fitted(model, snapshot).apply(model.view_of(snapshot))
                point = next(row.value for row in rows if row.statistic == "mean")
                table.loc[target, name] = truth[target] - point
    return table


def rmse(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))
