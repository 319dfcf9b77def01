"""The pooled crisis model, re-estimated each year, beside the unfitted credit gap."""

import time

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference_data, timed
from nowcasting.housing.pooled import CrisisPooled
from nowcasting.model import Task
from tests.support.crisis_panel import (
    HORIZON,
    VIEWS,
    area,
    forecasts,
    read_world,
    training_snapshot,
)


def _lead_interval(rows: pd.DataFrame) -> np.ndarray:
    """Of the model's AUROC less the gap's, resampling whole countries."""
    countries = [group[["onset", "pooled", "gap"]] for _, group in rows.groupby("country")]
    draws = np.random.default_rng(0).integers(len(countries), size=(500, len(countries)))
    samples = (pd.concat([countries[at] for at in draw]) for draw in draws)
    return np.quantile([area(each, "pooled") - area(each, "gap") for each in samples], [0.05, 0.95])


def main() -> None:
    world = read_world(reference_data())
    rows = forecasts(world)
    starts = rows.dropna().drop_duplicates(["country", "start"]).start
    print_table(
        f"A crisis within {HORIZON} quarters: {len(rows)} quarters of {rows.country.nunique()} "
        f"countries, {len(starts)} crises, {sum(s.year in (2007, 2008) for s in starts)} of them "
        "from 2007 or 2008",
        ["Forecast", "AUROC"],
        [
            ("`crisis-pooled`", area(rows, "pooled")),
            ("credit gap, unfitted", area(rows, "gap")),
            *((f"`crisis-pooled` {view}", area(rows, view)) for view in list(VIEWS)[1:]),
        ],
    )
    low, high = _lead_interval(rows)
    print(f"\nLead over the gap, 90% interval: {low:.3f} to {high:.3f}")
    bins = rows.groupby(pd.cut(rows.pooled, [0, 0.02, 0.05, 0.1, 0.2, 1]), observed=True)
    print_table(
        f"Calibration (highest probability {rows.pooled.max():.3f})",
        ["Probability", "Quarters", "Mean forecast", "Observed"],
        [
            (label, len(group), group.pooled.mean(), group.onset.mean())
            for label, group in [
                *((f"{b.left:g} to {b.right:g}", g) for b, g in bins),
                ("all", rows),
            ]
        ],
    )
    print_table(
        "A rule at each threshold",
        [
            "Above",
            "Crises warned of",
            "Calm quarters above it",
            "Of them, before a crisis",
            "Crises warned of without a mark",
        ],
        (
            [
                f"{threshold:g}",
                f"{over.dropna().country.nunique()} of {len(starts)}",
                len(over),
                f"{over.onset.mean():.0%}",
                over[over.has_skill].dropna().country.nunique(),
            ]
            for threshold in (0.1, 0.15, 0.2, 0.25, 0.3)
            for over in [rows[rows.pooled > threshold]]
        ),
    )
    latest = training_snapshot(world, pd.Period("2025Q4"))
    seconds = timed(lambda: CrisisPooled().fit(latest, Task((1, 4, 8))), 3, time.process_time)
    print(f"\nOne fit of three horizons: {seconds:.3f} s of CPU")
