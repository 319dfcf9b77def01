"""The pooled crisis model on the reference panel, re-estimated each year."""

import tomllib
from collections.abc import Mapping
from importlib.resources import files
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from adapters.registry import ADAPTERS
from adapters.release import Reply, Wanted
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.pooled import CrisisPooled
from nowcasting.housing.pooled_panel import GROWTH_QUARTERS
from nowcasting.model import Task
from nowcasting.scoring.probabilities import auroc
from nowcasting.skill import lack_of_skill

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


def until(name: str, values: pd.Series, origin: pd.Period) -> Input:
    return Input(name, values.iloc[: np.searchsorted(values.index.asi8, origin.ordinal, "right")])


def _snapshot(inputs: Mapping[str, tuple[Input, ...]]) -> Snapshot:
    return Snapshot("quarterly", "house_prices", inputs)


def training_snapshot(world: World, origin: pd.Period) -> Snapshot:
    inputs = {
        role: tuple(until(f"{role}.{country}", each, origin) for country, each in held.items())
        for role, held in world.items()
    }
    own = until("prices", world["panel_house_prices"]["US"], origin)  # it only sets the origin
    return _snapshot({**inputs, "house_prices": (own,)})


def forecasts(world: World, views: Mapping[str, tuple[str, ...]] = VIEWS) -> pd.DataFrame:
    """A row for each calm quarter of a country that has both signals."""
    rows = []
    for year in YEARS:
        training = training_snapshot(world, pd.Period(f"{year - 1}Q4"))
        fitted = CrisisPooled().fit(training, Task((HORIZON,)))
        has_skill = not lack_of_skill(fitted.diagnostics, "crisis_onset", HORIZON)
        origins = list(pd.period_range(f"{year}Q1", f"{year}Q4", freq="Q"))
        panels = {
            origin: tuple(until(c, gap, origin) for c, gap in world["panel_credit_gaps"].items())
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
                    "house_prices": (until("prices", prices, origin),),
                    "credit_gap": (until("gap", gaps, origin),),
                    "panel_credit_gaps": panels[origin],
                }
            )
            made = [fitted.apply(whole.only(roles))[0].value for roles in views.values()]
            start = origin + int(window.argmax()) if window.any() else None
            rows.append((country, origin, start, window.max(), gaps[origin], has_skill, *made))
    return pd.DataFrame(
        rows, columns=["country", "origin", "start", "onset", "gap", "has_skill", *views]
    )


def area(rows: pd.DataFrame, column: str) -> float:
    return auroc(rows[column].to_numpy(), rows.onset.to_numpy())
