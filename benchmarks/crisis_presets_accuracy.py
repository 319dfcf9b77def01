"""The Taiwanese, Japanese and US housing presets replayed, and what their crisis rules read."""

from datetime import UTC, date, datetime

import pandas as pd

from benchmarks.common import print_table, reference_data
from jobs.replay import replay
from nowcasting.data.crises import CRISES
from nowcasting.now import NOW
from storage import forecasts
from tests.support.pulled import pulled_preset

SPAN = datetime(1998, 1, 1, tzinfo=UTC), datetime(2026, 1, 1, tzinfo=UTC)
YEAR = 4


def replayed(economy: str) -> pd.DataFrame:
    """The ensemble's `crisis` at every horizon, and whether the preset's rule reads it."""
    monitor = f"{economy}-housing"
    with pulled_preset(reference_data(), monitor) as context:
        replay(context, monitor, *SPAN)
        with context.database.read() as connection:
            every, now = (
                pd.DataFrame(
                    forecasts.all_rows(
                        connection,
                        forecasts.Selection(monitor, "ensemble", variable="crisis", horizon=h),
                    )
                )
                for h in (None, NOW)
            )
    return pd.concat({"now": now, "any": every}, names=["reading"]).reset_index("reading")


def row(economy: str, reading: str, said: pd.DataFrame) -> list[object]:
    highest = said.groupby(pd.PeriodIndex(said["period"], freq="Q"))["value"].max()
    quarters = pd.period_range(highest.index[0] - YEAR, highest.index[-1] + YEAR)
    crisis = CRISES[economy].as_of(date(2040, 1, 1)).labels(quarters).set_axis(quarters)
    near = crisis.rolling(2 * YEAR + 1, center=True).max()[highest.index] == 1
    far = highest[~near]
    return [
        *(f"`{economy}`", reading, f"{highest.index[0]} to {highest.index[-1]}"),
        *(f"{far.max():.2f} in {far.idxmax()}", f"{highest[near].max():.2f}"),
        ", ".join(map(str, highest.index[highest > 0.5])) or "none",
    ]


def main() -> None:
    print_table(
        "The ensemble's probability of being in a crisis, replayed from 1998",
        [
            *("Preset", "Horizon", "Quarters", "Highest, over a year from a crisis"),
            *("Highest nearer", "Over 0.5"),
        ],
        (
            row(economy, str(reading), said)
            for economy in ("tw", "jp", "us")
            for reading, said in replayed(economy).groupby("reading", sort=False)
        ),
    )
