"""A series less its seasons, for `seasonal_adjustment`. It is estimated on its own values alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcasting.data.lunar import DAYS_OFF
from nowcasting.data.measures import RATES, Measure
from nowcasting.data.periods import FREQUENCIES, frequency_of, on_calendar
from nowcasting.data.seasons import FEWEST_YEARS, Seasons
from nowcasting.errors import FitError

ADJUSTABLE = ("monthly", "quarterly")


@dataclass(frozen=True, eq=False)
class Adjustment:
    published: pd.Series
    new_year: bool  # the economy may keep Lunar New Year
    refusal: str | None = None  # why it could not be made


def without_seasons(
    name: str, values: pd.Series, measure: Measure, additive: bool, new_year: bool
) -> pd.Series:
    """Seasons multiply a positive level, unless `additive`, and are added to any other."""
    rate = RATES.get(measure)
    if rate and rate.over_a_year:
        raise FitError(
            f"series '{name}' is {rate.words}, which has no seasons to remove; "
            "drop seasonal_adjustment, or supply the level"
        )
    whole, year = on_calendar(values), FREQUENCIES[frequency_of(values.index)].per_year
    months = 12 // year * (whole.index.asi8 + 1) - 1  # a quarter sits in its last
    floor = rate.unchanged - 100 if rate else 0
    numbers = whole.to_numpy(float)
    in_logs = bool(rate or not additive) and whole.min() > floor
    numbers = np.log(numbers - floor) if in_logs else numbers
    changes = numbers if rate else np.diff(numbers, prepend=np.nan)
    _require_enough(name, months[~np.isnan(changes)], year)
    seasons = Seasons.of(months, changes, True, DAYS_OFF if new_year else None)
    numbers = numbers - (seasons.at(months) if rate else seasons.in_levels(months))
    adjusted = pd.Series(np.exp(numbers) + floor if in_logs else numbers, whole.index)
    return adjusted.reindex(values.index).rename(values.name)


def _require_enough(name: str, months: np.ndarray, year: int) -> None:
    fewest = np.bincount(months % 12 // (12 // year), minlength=year).min()
    if fewest < FEWEST_YEARS:
        period = "month" if year == 12 else "quarter"
        raise FitError(
            f"series '{name}' is too short for seasonal_adjustment, which needs the change into "
            f"each {period} of the year {FEWEST_YEARS} times; for one {period} it has {fewest}"
        )
