"""A simulated economy that follows the US chronology, and snapshots of it."""

from datetime import date

import numpy as np
import pandas as pd

from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.model import Task
from nowcasting.recession.probit import Probit
from nowcasting.recession.ridge_logit import RidgeLogit

MEMBERS = (Probit(), RidgeLogit())  # for an ensemble


def monthly(values, start="2000-01"):
    return pd.Series(values, pd.period_range(start, periods=len(values), freq="M"), dtype=float)


def cyclical_index(seed=0, noise=1.0):
    """From 1960 to 2019, falling in US recessions and rising outside them."""
    labels = CHRONOLOGIES["us"].as_of(date(2024, 1, 1)).labels()["1960-01":"2019-12"]
    growth = 0.4 - 1.4 * labels + np.random.default_rng(seed).normal(0, noise, len(labels))
    return 100 * np.exp(growth.cumsum() / 100)


def rates_of(index):
    """Unemployment and yields in percent, by role, that move against `index`."""
    fall = -np.tanh(10 * np.log(index).diff(12).dropna())
    return {"unemployment": 6 + 2 * fall, "short_yield": 4 + fall, "long_yield": 5 + fall / 4}


def snapshot_of(leading, chronology="us", **others):
    """As of the end of the month after the leading index's last."""
    roles = {"leading": leading, **others}
    inputs = {role: (Input(role, values),) for role, values in roles.items()}
    known = CHRONOLOGIES[chronology].as_of((leading.index[-1] + 1).end_time.date())
    return Snapshot("monthly", "leading", inputs, known)


def probabilities(model, snapshot, horizons=(0, 1, 12)):
    forecasts = model.fit(snapshot, Task(horizons, members=MEMBERS)).apply(snapshot)
    return {(row.variable, row.horizon): row.value for row in forecasts}
