"""Simulated data for every input of any kind of monitor, and a config that uses it all."""

import numpy as np
import pandas as pd

from nowcasting.kinds import KINDS
from tests.support.cycles import cyclical_index

FIRST_MONTH = "1985-01"
COUNTRIES = 10
FORESTS = [name for name, each in KINDS["housing"].models.items() if "trees" in each.model_fields]


def series_for(kind):
    """By role. A role that takes a list gets two series, and a panel of crises ten."""
    found = {}
    for seed, role in enumerate((KINDS[kind].main, *KINDS[kind].roles)):
        is_wide = role.startswith("panel") and kind == "housing"
        count = COUNTRIES if is_wide else 1 + (role in KINDS[kind].list_roles)
        found[role] = {f"{role}.C{n}": _simulated(role, 10 * seed + n) for n in range(count)}
    return found


def _simulated(role, seed):
    index = cyclical_index(seed)[FIRST_MONTH:]
    if role in ("unemployment", "short_rate", "short_yield", "long_yield") or "credit_gap" in role:
        return 5 + 2 * np.tanh(np.log(index).diff(12) * 10)
    if role == "panel_crises":
        return pd.Series((index.index.year - 1995 - seed % COUNTRIES) // 2 == 0, index.index, float)
    return 50 + 45 * np.tanh(np.log(index).diff(3) * 30) if role == "diffusion" else index


def config_for(kind):
    """Every registered model runs, as a monitor's default is all whose inputs are given."""
    roles = series_for(kind)
    lines = ['[sources.mine]\nadapter = "file"\nlocation = "data.csv"']
    for name in (name for series in roles.values() for name in series):
        lines.append(f'[series."{name}"]\nsource = "mine"\nrelease_lag_days = 20')
    lines.append(f'[monitors.cycle]\nkind = "{kind}"\neconomy = "us"')
    lines += [f"inputs.{role} = {list(series)}" for role, series in roles.items()]
    lines += [f"options.{model}.trees = 10" for model in FORESTS if model in KINDS[kind].models]
    if kind == "recession":
        lines.append("options.pooled.min_recessions = 5")
    if kind == "gdp":
        lines += [f"options.{model}.years = 6" for model in ("mean", "ar", "bridge", "dfm")]
        lines.append("options.dfm.max_iterations = 2")
    return "\n".join(lines) + "\n"


def columns_for(kind):
    return {name: values for role in series_for(kind).values() for name, values in role.items()}
