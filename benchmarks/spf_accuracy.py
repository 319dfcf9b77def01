"""Our quarterly US inflation ensemble, on true CPI vintages, beside the SPF's medians."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from adapters.formats.sheets import read_sheets
from adapters.peers.spf import read_spf
from benchmarks.common import cpu_seconds, print_table, reference_data
from benchmarks.inflation_accuracy import forecasts
from nowcasting.data.snapshot import Snapshot
from nowcasting.inflation.kind import inflation_outcomes
from nowcasting.scoring.diebold_mariano import diebold_mariano
from tests.support.inflation_data import snapshot_of, us_vintages

MEDIANS = "us/philadelphia/Median_CPI_Level.xlsx"
HORIZONS = (1, 2, 3, 4)
COLUMNS = [
    *("Quarters ahead", "Targets", "n", "Ensemble", "SPF", "Random walk"),
    *("Ensemble / SPF", "DM", "p"),
]


def survey() -> pd.Series:
    """By horizon and target quarter."""
    path = reference_data() / MEDIANS
    record = read_spf(read_sheets(path.read_bytes(), path.name), path.name)
    assert record is not None
    return pd.Series({(f.horizon, f.origin + f.horizon): f.value for f in record.forecasts})


def quarterly_snapshots(
    vintages: Mapping[pd.Period, pd.Series], months_known: int
) -> list[Snapshot]:
    """The vintages that reach so far into a quarter."""
    return [
        snapshot_of(cpi, "us", "quarterly")
        for last, cpi in vintages.items()
        if last.month % 3 == months_known
    ]


def first_prints(vintages: Mapping[pd.Period, pd.Series]) -> dict[pd.Period, float]:
    return {
        snapshot.origin: inflation_outcomes(snapshot, "inflation", 1).get(snapshot.origin, np.nan)
        for snapshot in quarterly_snapshots(vintages, 0)
    }


def rebased(theirs: pd.Series, vintages: Mapping[pd.Period, pd.Series]) -> pd.Series:
    """The survey's path joined to the vintage that our models saw, not to its own past answers."""
    medians = pd.read_excel(reference_data() / MEDIANS, index_col=[0, 1], engine="calamine")
    found = {}
    for last, cpi in vintages.items():
        origin = last.asfreq("Q")
        if last.month % 3 or (1, origin + 1) not in theirs:
            continue
        levels = cpi.groupby(pd.PeriodIndex(cpi.index).asfreq("Q")).mean()
        rates = medians.loc[((origin + 1).year, (origin + 1).quarter)]
        level = levels[origin]
        for h in HORIZONS:
            level *= (1 + rates[f"CPI{h + 1}"] / 100) ** 0.25
            found[h, origin + h] = 100 * (level / levels[origin + h - 4] - 1)
    return pd.Series(found)


def comparison(errors: pd.DataFrame) -> Iterator[list[object]]:
    for horizon in HORIZONS:
        squares = errors.loc[horizon] ** 2
        rmse, quarters = np.sqrt(squares.mean()), pd.PeriodIndex(squares.index)
        statistic, p, _ = diebold_mariano(
            squares["ensemble"].to_numpy(), squares["spf"].to_numpy(), horizon, steps=quarters.asi8
        )
        yield [
            *(horizon, f"{quarters[0]}-{quarters[-1]}", len(squares)),
            *rmse[["ensemble", "spf", "random-walk"]],
            *(rmse["ensemble"] / rmse["spf"], f"{statistic:.2f}", p),
        ]


def main() -> None:
    started = cpu_seconds()
    vintages = us_vintages(reference_data())
    theirs, truth = survey(), first_prints(vintages)
    joined = rebased(theirs, vintages)
    for known, title in enumerate(("CPI to the last quarter's end", "one more month of CPI")):
        issued = forecasts(quarterly_snapshots(vintages, known), HORIZONS)
        table = pd.Series({row[:3]: row[3] for row in issued}).unstack(0)
        table = table[["ensemble", "random-walk"]].assign(spf=theirs)
        outcomes = [truth.get(quarter, np.nan) for _, quarter in table.index]
        errors = table.sub(outcomes, axis=0).dropna().sort_index()
        print_table(f"RMSE on first prints; ours with {title}", COLUMNS, comparison(errors))
        if not known:
            errors["spf"] = (joined - table["spf"] + errors["spf"]).reindex(errors.index)
            print_table("The same, the SPF joined to our vintage", COLUMNS, comparison(errors))
    print(f"\n{cpu_seconds() - started:.0f} s of CPU")
