"""The pooled crisis model, re-estimated each year, beside the unfitted credit gap."""

import time
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from adapters.registry import ADAPTERS
from adapters.release import Reply, Wanted
from benchmarks.common import print_table, reference_data, timed
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.pooled import CrisisPooled
from nowcasting.housing.pooled_panel import GROWTH_QUARTERS
from nowcasting.model import Task
from nowcasting.scoring.probabilities import auroc

HORIZON = 8
YEARS = range(2000, 2024)
FAMILIES = {
    "panel_house_prices": ("world-house-prices", "bis/WS_SPP_csv_col_2026-07-01.csv"),
    "panel_credit_gaps": ("world-credit-gaps", "bis/WS_CREDIT_GAP_csv_col_2026-07-01.csv"),
    "panel_crises": ("world-crises", "crises/laeven_valencia_2026.xlsx"),
}
# The roles that the monitored economy is given, besides its house prices.
VIEWS = {
    "pooled": ("credit_gap", "panel_credit_gaps"),
    "without the economy's own gap": ("panel_credit_gaps",),
    "without the world's gap": ("credit_gap",),
    "without either gap": (),
}

World = Mapping[str, Mapping[str, pd.Series]]  # by role, then by country


def read_world(data: Path) -> World:
    """The world preset's series, through its adapters."""
    preset = tomllib.loads((files("service") / "presets/world.toml").read_text())
    world = {}
    for role, (family, file) in FAMILIES.items():
        table, path = preset["series"][family], data / "international" / file
        keys = preset["sources"][table["source"]]
        wanted = [Wanted(c, table["select"].format(each=c), "quarterly") for c in table["each"]]
        reply = Reply(str(path), path.name, path.read_bytes())
        (release,) = ADAPTERS[keys["adapter"]](**keys).parse(reply, wanted)
        world[role] = {country: each.to_series() for country, each in release.series.items()}
    return world


def _until(name: str, values: pd.Series, origin: pd.Period) -> Input:
    return Input(name, values.iloc[: np.searchsorted(values.index.asi8, origin.ordinal, "right")])


def _snapshot(inputs: Mapping[str, tuple[Input, ...]]) -> Snapshot:
    return Snapshot("quarterly", "house_prices", inputs)


def training_snapshot(world: World, origin: pd.Period) -> Snapshot:
    inputs = {
        role: tuple(_until(f"{role}.{country}", each, origin) for country, each in held.items())
        for role, held in world.items()
    }
    own = _until("prices", world["panel_house_prices"]["US"], origin)  # it only sets the origin
    return _snapshot({**inputs, "house_prices": (own,)})


def forecasts(world: World, views: Mapping[str, tuple[str, ...]] = VIEWS) -> pd.DataFrame:
    """A row for each calm quarter of a country that has both signals."""
    rows = []
    for year in YEARS:
        training = training_snapshot(world, pd.Period(f"{year - 1}Q4"))
        fitted = CrisisPooled().fit(training, Task((HORIZON,)))
        origins = list(pd.period_range(f"{year}Q1", f"{year}Q4", freq="Q"))
        panels = {
            origin: tuple(_until(c, gap, origin) for c, gap in world["panel_credit_gaps"].items())
            for origin in origins
        }
        countries = sorted(world["panel_house_prices"].keys() & world["panel_credit_gaps"])
        for origin, country in product(origins, countries):
            prices, gaps, crises = (world[role][country] for role in FAMILIES)
            window = crises.to_numpy()[origin.ordinal :][: HORIZON + 1]  # both count from 1970
            both = origin in gaps and origin in prices and origin - GROWTH_QUARTERS in prices
            if not both or len(window) <= HORIZON or window[0]:
                continue
            whole = _snapshot(
                {
                    "house_prices": (_until("prices", prices, origin),),
                    "credit_gap": (_until("gap", gaps, origin),),
                    "panel_credit_gaps": panels[origin],
                }
            )
            made = [fitted.apply(whole.only(roles))[0].value for roles in views.values()]
            start = origin + int(window.argmax()) if window.any() else None
            rows.append((country, start, window.max(), gaps[origin], *made))
    return pd.DataFrame(rows, columns=["country", "start", "onset", "gap", *views])


def area(rows: pd.DataFrame, column: str) -> float:
    return auroc(rows[column].to_numpy(), rows.onset.to_numpy())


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
    latest = training_snapshot(world, pd.Period("2025Q4"))
    seconds = timed(lambda: CrisisPooled().fit(latest, Task((1, 4, 8))), 3, time.process_time)
    print(f"\nOne fit of three horizons: {seconds:.3f} s of CPU")
