"""`crisis-stress` in the 41 countries with house prices and a credit gap, on revised data."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import pandas as pd

from benchmarks.common import print_table, reference_data
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.countries import crisis_labels
from nowcasting.housing.stress import CrisisStress
from nowcasting.model import Task
from nowcasting.scoring.alerts import episodes_of
from nowcasting.scoring.probabilities import auroc, brier
from nowcasting.skill import lack_of_skill
from tests.support.crisis_panel import World
from tests.support.halves import BIS_HELD_OUT, BIS_TUNING
from tests.support.stress_panel import Cut, snapshots, whole_world

TARGETS = pd.period_range("2003Q1", "2023Q4", freq="Q")
NINETIES = pd.period_range("1996Q2", "2002Q4", freq="Q")
COLUMNS = ["country", "target", "said", "base_rate", "has_skill"]
HEADINGS = [
    *("Countries", "Quarters", "Brier", "Base rate's", "AUROC", "Crises caught"),
    *("Quarters over 0.5", "Of them, in crisis", "Over 0.5 without any crisis"),
]


def _countries(world: World) -> list[str]:
    return sorted(world["panel_house_prices"].keys() & world["panel_credit_gaps"])


def walked_forward(
    world: World, cut: Callable[[pd.Period], Cut], without: tuple[str, ...] = (), every: int = 1
) -> Iterator[tuple[object, ...]]:
    for target in TARGETS[::every]:
        for country, whole in snapshots(world, cut(target), _countries(world)):
            snapshot, horizon = whole.only(whole.inputs.keys() - without), (target - whole.origin).n
            with suppress(FitError):
                fitted = CrisisStress().fit(snapshot, Task((horizon,)))
                has_skill = not lack_of_skill(fitted.diagnostics, "crisis", horizon)
                yield country, target, fitted.apply(snapshot)[0].value, _rate(snapshot), has_skill


def looking_back(world: World) -> Iterator[tuple[object, ...]]:
    """Learnt from 2003 on. Share prices start in 1995, so nothing earlier can be learnt from."""
    later = {country: dates["2003Q1":] for country, dates in world["panel_crises"].items()}
    [(_, latest)] = snapshots({**world, "panel_crises": later}, Cut.at(TARGETS[-1]), ["DE"])
    for target in NINETIES:
        for country, snapshot in snapshots(world, Cut.at(target - 1), _countries(world)):
            usable = {role for role, parts in snapshot.inputs.items() if len(parts[0].values) >= 8}
            same = latest.only(usable | {*CrisisStress.needs, "panel_credit_gaps"})
            with suppress(FitError):
                said = CrisisStress().fit(same, Task((1,))).apply(snapshot)[0].value
                yield country, target, said, _rate(latest), True


def _rate(snapshot: Snapshot) -> float:
    return float(crisis_labels(snapshot).stack().mean())


def table(world: World, rows: Iterator[tuple[object, ...]]) -> pd.DataFrame:
    found = pd.DataFrame(rows, columns=COLUMNS)
    pairs = zip(found.country, found.target, strict=True)
    return found.assign(crisis=[world["panel_crises"][country][at] for country, at in pairs])


def scores(rows: pd.DataFrame) -> list[object]:
    said, crisis, caught, needless = rows.said.to_numpy(), rows.crisis.to_numpy(), [], []
    for country, own in rows.set_index("target").groupby("country"):
        over = own.said > 0.5
        caught += [over[each.first : each.last].any() for each in episodes_of(own.crisis)]
        needless += [str(country)] * bool(over.any() and not own.crisis.any())
    return [
        *(len(rows), brier(said, crisis), brier(rows.base_rate.to_numpy(), crisis)),
        *(auroc(said, crisis), f"{sum(caught)} of {len(caught)}", int((said > 0.5).sum())),
        *(f"{crisis[said > 0.5].mean():.0%}" if (said > 0.5).any() else "", ", ".join(needless)),
    ]


def by_half(title: str, rows: pd.DataFrame) -> None:
    halves = {"Tuning": BIS_TUNING, "Held out": BIS_HELD_OUT, "All": BIS_TUNING + BIS_HELD_OUT}
    print_table(
        title, HEADINGS, ([n, *scores(rows[rows.country.isin(c)])] for n, c in halves.items())
    )
    print(f"\nMarked as without skill: {(~rows.has_skill).mean():.0%} of forecasts")


def main() -> None:
    world = whole_world(reference_data())
    ahead = table(world, walked_forward(world, lambda target: Cut.at(target - 1)))
    by_half("A quarter ahead, 2003-2023", ahead)
    now = table(world, walked_forward(world, Cut.late_in))
    by_half("The current quarter, with house prices and credit two quarters late", now)
    by_half("1996-2002, learnt from later years", table(world, looking_back(world)))
    print_table(
        "A quarter ahead with fewer inputs, every third quarter",
        ["Without", *HEADINGS[1:]],
        (
            [
                " and ".join(roles) or "nothing",
                *scores(table(world, walked_forward(world, lambda t: Cut.at(t - 1), roles, 3))),
            ]
            for roles in (
                (),
                ("credit_gap",),
                ("share_prices",),
                ("share_prices", "gdp", "credit_gap"),
            )
        ),
    )
