"""Each economy's `-gdp` preset on the World Bank's workbooks: 41 economies, on revised data."""

import tomllib
from collections.abc import Iterator, Sequence
from importlib.resources import files

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data
from nowcasting.data.economies import ECONOMIES
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.gdp.kind import MODELS
from nowcasting.model import Task
from service.config.economy_presets import economy_preset
from tests.support.gdp_us import world_bank
from tests.support.halves import HELD_OUT, TUNING

QUARTERS = pd.period_range("2005Q1", "2024Q4", freq="Q")
PANDEMIC = (2020, 2021)
# The presets refit every quarter. That costs three times as much, so only these few do it here.
REFITTED_QUARTERLY = ("de", "fr", "kr", "mx", "pt", "se")
# Days after the quarter's end: when it is "now" for the last time, and just before GDP is out.
ISSUES = (0, 60)
WORKBOOKS = {
    "gdp": "GDP",
    "production": "Industrial",
    "unemployment": "Unemployment",
    "share-prices": "Stock",
    "retail-sales": "Retail",
    "exports": "Exports",
    "imports": "Imports",
}

Series = list[tuple[Input, int]]  # with the release lag in days; GDP is first


def read(codes: Sequence[str]) -> Iterator[tuple[str, Series]]:
    reference = reference_data()
    world = tomllib.loads((files("service") / "presets/world.toml").read_text())["series"]
    tables = {
        signal: world_bank(reference, title, "quarterly" if signal == "gdp" else "monthly")
        for signal, title in WORKBOOKS.items()
    }
    for code in codes:
        preset, series = economy_preset(code, world), []
        inputs = preset["monitors"][f"{code}-gdp"]["inputs"]
        for name in (inputs["gdp"], *inputs["predictors"]):
            spec = preset["series"][name]
            values = tables[name.removeprefix(f"{code}-")][ECONOMIES[code].world_bank_name]
            part = Input(name, values.dropna(), spec.get("transform", "auto"))
            series.append((part, spec["release_lag_days"]))
        yield code, series


def known_on(code: str, series: Series, day: pd.Period) -> Snapshot:
    parts = []
    for part, lag in series:
        out = part.values.index.asfreq("D", "end").asi8 + lag <= day.ordinal
        parts.append(Input(part.name, part.values[out], part.transform))
    predictors = tuple(part for part in parts[1:] if len(part.values))
    return Snapshot("quarterly", "gdp", {"gdp": (parts[0],), "predictors": predictors}, None, code)


def _issues(code: str, series: Series, quarters: pd.PeriodIndex, refit: str) -> Iterator[tuple]:
    gdp, models = series[0][0].values, [model() for model in MODELS]
    growth = (100 * ((gdp / gdp.shift(freq="Q")) ** 4 - 1)).dropna()
    task = Task((1,), members=tuple(model for model in models if not model.combines))
    for quarter in quarters.intersection(growth.index):
        basis = known_on(code, series, quarter.asfreq(refit).asfreq("D", "start"))
        for days in ISSUES:
            snapshot = known_on(code, series, quarter.asfreq("D", "end") + days)
            for model in models:
                try:
                    fitted = task.fitted(model, basis)
                    rows = fitted.apply(model.view_of(snapshot))
                except FitError:
                    continue
                said = {row.level or row.statistic: row.value for row in rows}
                picked = (said[key] for key in ("mean", 0.05, 0.95, "probability"))
                weights = fitted.parameters.get("weights")
                yield code, quarter, days, model.name, growth[quarter], *picked, weights


def scored(codes: Sequence[str], quarters: pd.PeriodIndex, refit: str) -> pd.DataFrame:
    rows = [row for code, series in read(codes) for row in _issues(code, series, quarters, refit)]
    keys = ["economy", "quarter", "days", "model"]
    return pd.DataFrame(rows, columns=[*keys, "outcome", "mean", "low", "high", "fall", "weights"])


def _ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Of RMSE to that of `ar`, by economy and model, on the quarters that both forecast."""
    errors = table.assign(square=(table["mean"] - table["outcome"]) ** 2)
    squares = errors.pivot_table("square", ["economy", "quarter"], "model", sort=False)
    own = squares.notna().mul(squares.pop("ar"), axis=0)[squares.columns]
    return np.sqrt(squares.groupby("economy").sum() / own.groupby("economy").sum())


def _row(table: pd.DataFrame) -> list[object]:
    ratios, pool = _ratios(table), table[table["model"] == "ensemble"]
    fell, own = pool["outcome"] < 0, ratios["ensemble"]
    return [
        *np.exp(np.log(ratios).mean()),
        f"{(own < 1).sum()} of {len(own)}",
        f"{own.max():.2f} (`{own.idxmax()}`)",
        f"{pool['outcome'].between(pool['low'], pool['high']).mean():.0%}",
        ((pool["fall"] - fell) ** 2).mean(),
        ((fell.groupby(pool["economy"]).transform("mean") - fell) ** 2).mean(),
    ]


def report(table: pd.DataFrame) -> None:
    halves = {"Tuning": TUNING, "Held out": HELD_OUT, "All": TUNING + HELD_OUT}
    for days, issued in table.groupby("days"):
        samples = {"without": issued[~issued["quarter"].dt.year.isin(PANDEMIC)], "with": issued}
        print_table(
            f"RMSE over that of `ar`, geometric mean, {days} days after the quarter's end",
            [
                *("2020-21", "Half", *(f"`{name}`" for name in _ratios(issued))),
                *("Beats `ar`", "Worst", "In its 90%", "Brier, of a fall", "Base rate's"),
            ],
            [
                [label, half, *_row(sample[sample["economy"].isin(codes)])]
                for label, sample in samples.items()
                for half, codes in halves.items()
            ],
        )
    counts = table[table["days"] == 0]["model"].value_counts()
    print(f"\nQuarters forecast: {dict(counts.items())}")


def report_refits(yearly: pd.DataFrame) -> None:
    quarters, rows = QUARTERS[-40:], []
    same = yearly[yearly["economy"].isin(REFITTED_QUARTERLY) & yearly["quarter"].isin(quarters)]
    tables = {"yearly": same, "quarterly": scored(REFITTED_QUARTERLY, quarters, "Q")}
    for refit, table in tables.items():
        table = table[table["days"] == 0]
        pool = table[table["model"] == "ensemble"]
        weights = pd.DataFrame(list(pool["weights"]), pool["economy"]).fillna(0)
        moved = weights.groupby("economy").diff().dropna().abs().sum(axis=1) / 2
        ratio = np.exp(np.log(_ratios(table)["ensemble"]).mean())
        rows.append([refit, ratio, *moved.quantile([0.5, 0.95, 1])])
    print_table(
        f"The ensemble in {', '.join(REFITTED_QUARTERLY)}, {quarters[0]} to {quarters[-1]}",
        ["Refit", "RMSE over that of `ar`", "Weight moved in a quarter: median", "95%", "Most"],
        rows,
    )


def main() -> None:
    started = cpu_seconds()
    report(table := scored(TUNING + HELD_OUT, QUARTERS, "Y"))
    report_refits(table)
    print(f"\n{cpu_seconds() - started:.0f} s of CPU")
