"""`bridge` through the month, with oil and with fuel, scored on first prints of the US CPI."""

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data
from nowcasting.scoring.diebold_mariano import diebold_mariano
from tests.support.inflation_data import us_vintages
from tests.support.oil_nowcasts import MONTHS, nowcasts, weekly_fuel

# The last day of the forecast month whose oil price is known.
DAYS = {"none of the month": 0, "the 15th": 15, "the 21st": 21, "month end": 31}
_WITHOUT_OIL, _WITH_OIL = ("random-walk", "seasonal"), ("bridge", "ensemble")
_WITH_FUEL = ", with fuel"


def _ratio_interval(squares: np.ndarray, no_change: np.ndarray) -> str:
    """90%, from resampling whole calendar years."""
    years = np.random.default_rng(0).integers(len(MONTHS) // 12, size=(5000, len(MONTHS) // 12))
    ours, theirs = (x.reshape(-1, 12).sum(axis=1)[years].sum(axis=1) for x in (squares, no_change))
    return "{:.2f} to {:.2f}".format(*np.quantile(np.sqrt(ours / theirs), (0.05, 0.95)))


def main() -> None:
    started = cpu_seconds()
    vintages = us_vintages(reference_data())
    table = nowcasts(vintages, DAYS, _WITHOUT_OIL + _WITH_OIL)
    fuelled = nowcasts(vintages, DAYS, _WITH_OIL, weekly_fuel(reference_data()))
    fuelled["day"] += _WITH_FUEL
    runs = dict(list(pd.concat([table, fuelled]).groupby(["model", "day"])))
    rivals = [runs[name, "month end"]["square"].to_numpy() for name in _WITHOUT_OIL]
    shown = [(name, "month end") for name in _WITHOUT_OIL]
    shown += [(name, day + fuel) for fuel in ("", _WITH_FUEL) for name in _WITH_OIL for day in DAYS]
    rows = []
    for name, day in shown:
        squares = runs[name, day]["square"].to_numpy()
        tests = [diebold_mariano(squares, rival).p_value for rival in rivals]
        rows.append(
            [
                f"`{name}`",
                day if name in _WITH_OIL else "not used",
                np.sqrt(squares.mean()),
                np.sqrt(squares.mean() / rivals[0].mean()),
                _ratio_interval(squares, rivals[0]),
                *("" if np.isnan(p) else f"{p:.2g}" for p in tests),
                f"{runs[name, day]['inside'].mean():.1%}",
            ]
        )
    columns = ["Model", "Prices known to", "RMSE", "Ratio to no change", "90% interval"]
    columns += ["p, against no change", "p, against `seasonal`", "In 90% band"]
    print_table(f"US CPI, first prints, {MONTHS[0]} to {MONTHS[-1]}", columns, rows)
    print(f"\n{cpu_seconds() - started:.0f} s of CPU")
