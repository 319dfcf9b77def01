"""Telling a rate from an index by its values, and what forecasting from the rate costs.

The World Bank's consumer prices and the BIS's house prices. Economies alternate, by name, between
the half on which the limits of a wild index were chosen, and the half that is held out.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference_data
from nowcasting.data.inputs import Input
from nowcasting.data.measure_choice import choose
from nowcasting.data.measures import Measure
from nowcasting.data.periods import FREQUENCIES, frequency_of, on_calendar
from nowcasting.data.snapshot import Snapshot
from nowcasting.fitting import attempt
from nowcasting.kinds import KINDS
from nowcasting.model import Task

Indexes = dict[str, pd.Series]

HALVES = ("chosen on", "held out")
HEADINGS: dict[Measure, str] = {
    "level": "Index",
    "year-on-year": "% change on a year earlier",
    "period-on-period": "% change on previous period",
}
MODELS = {"inflation": ("random-walk", "seasonal"), "housing": ("quantile-regression",)}
ORIGINS = 8  # an economy, five periods apart, so that they fall in every season


def consumer_prices(reference: Path) -> Indexes:
    file = reference / "international/worldbank_gem/CPI Price, nominal, seas. adj..xlsx"
    table = pd.read_excel(file, "monthly", index_col=0, engine="calamine").iloc[1:]
    table.index = pd.PeriodIndex(table.index.str.replace("M", "-"), freq="M")
    return _long_enough(table.where(table > 0))


def house_prices(reference: Path) -> Indexes:
    table = pd.read_csv(reference / "international/bis/WS_SPP_csv_col_2026-07-01.csv")
    nominal = table[(table.VALUE == "N") & (table.UNIT_MEASURE == 628)].set_index("REF_AREA")
    quarters = nominal.filter(regex=r"^\d{4}-Q").T
    return _long_enough(quarters.set_axis(pd.PeriodIndex(quarters.index, freq="Q")))


def _long_enough(table: pd.DataFrame) -> Indexes:
    return {n: on_calendar(table[n]) for n in sorted(table) if table[n].count() >= 40}


def half_of(indexes: Indexes, half: str) -> list[pd.Series]:
    return list(indexes.values())[HALVES.index(half) :: 2]


def published(index: pd.Series, measure: Measure) -> pd.Series:
    """A rate has one decimal, as most offices give it."""
    if measure == "level":
        return index.dropna()
    span = FREQUENCIES[frequency_of(index.index)].per_year if measure == "year-on-year" else 1
    return (100 * (index / index.shift(span) - 1)).round(1).dropna()


def downloads(values: pd.Series) -> Iterator[pd.Series]:
    """The whole series, and windows of five and ten years that start every other year."""
    year = FREQUENCIES[frequency_of(values.index)].per_year
    yield values
    for size in (5 * year, 10 * year):
        yield from (values.iloc[s : s + size] for s in range(0, len(values) - size, 2 * year))


def verdicts(indexes: list[pd.Series], measure: Measure, heading: str) -> list[int]:
    """How many downloads are read right, asked about, and read wrong."""
    said = Counter(
        choose(each, heading).measure
        for index in indexes
        for each in downloads(published(index, measure))
    )
    return [said[measure], said["auto"], said.total() - said[measure] - said["auto"]]


def errors(kind: str, index: pd.Series) -> Iterator[tuple]:
    """Each form of the input is scored against the index's own growth."""
    described, frequency = KINDS[kind], frequency_of(index.index)
    year = FREQUENCIES[frequency].per_year
    truth = 100 * (index / index.shift(year) - 1)
    for origin, measure in product(index.index[: -year - 1][::-5][:ORIGINS], HEADINGS):
        if len(index[:origin].dropna()) < 8 * year:
            continue
        part = Input("prices", published(index[:origin], measure), measure=measure)
        snapshot = Snapshot(frequency, described.main, {described.main: (part,)})
        for name in MODELS[kind]:
            for row in attempt(described.models[name](), Task((1, year)), snapshot).forecasts:
                if row.statistic == "mean":
                    miss = row.value - truth[origin + row.horizon]
                    yield index.name, origin, name, row.horizon, measure, miss


def accuracy(kind: str, indexes: list[pd.Series]) -> Iterator[list]:
    keys = ["economy", "origin", "model", "horizon"]
    found = pd.DataFrame(
        (row for index in indexes for row in errors(kind, index)), columns=[*keys, "form", "miss"]
    )
    squares = found.pivot(index=keys, columns="form", values="miss").dropna() ** 2
    for (model, horizon), own in squares.groupby(["model", "horizon"]):
        rmse = np.sqrt(own.groupby("economy").mean())
        ratios = [(rmse[rate] / rmse["level"]).median() for rate in list(HEADINGS)[1:]]
        yield [f"`{model}`", horizon, len(rmse), rmse["level"].median(), *ratios]


def main() -> None:
    reference = reference_data()
    data = {"inflation": consumer_prices(reference), "housing": house_prices(reference)}
    print_table(
        "Downloads by what they were taken for",
        ["Kind", "Half", "Values", "Heading", "Right", "Asked", "Wrong"],
        (
            [kind, half, measure, heading, *verdicts(half_of(data[kind], half), measure, heading)]
            for kind, half, measure in product(data, HALVES, HEADINGS)
            for heading in (HEADINGS[measure], "Value")
        ),
    )
    print_table(
        "Forecasts from a rate with one decimal, as a ratio to the index's RMSE: median economy",
        ["Half", "Model", "Horizon", "Economies", "RMSE, index", *list(HEADINGS)[1:]],
        (
            [half, *row]
            for kind, half in product(data, HALVES)
            for row in accuracy(kind, half_of(data[kind], half))
        ),
    )
