"""Whether a series is a level or a rate, from its values so far and its heading."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.measure_words import said_by
from nowcasting.data.measures import RATES, Measure
from nowcasting.data.periods import FREQUENCIES, frequency_of

Look = Literal["level", "rate", "either"]

# benchmarks/measure_accuracy.py counts the mistakes that these make on real series.
_LARGEST_USUAL_RATE = 30.0  # a median, in percent
_RATE_FALL = {12: 0.04, 4: 0.08, 1: 0.15}  # in logs, of the period that falls more than 85% do
_LEVEL_FALL = 0.02
_FEWEST_CHANGES = 8
_YEARS_TO_KNOW_A_LEVEL = 5
_FRACTION = {True: 0.2, False: 0.05}  # an upper quartile of size, by whether it is a yearly rate
_LEAST_PERSISTENCE = 0.4  # of a monthly year-on-year rate, which shares 11 months with the last
# In logs, and just beyond the indexes of half that benchmark's economies. It reports both halves.
_WILD_YEARLY_FALL = {True: 0.2, False: 0.47}  # one year in ten, by whether the values are small
_ROUGH = {12: 0.018, 4: 0.055}  # the median second difference of small values

_SETTING = (
    f"Set the series' `measure` (--measure of `forecast`) to one of: level, {', '.join(RATES)}"
)
FRACTIONS = "its values look like fractions, and a rate is read in percent (2.4, not 0.024)"


class Choice(NamedTuple):
    measure: Measure  # `auto` if it is in doubt
    reason: str | None = None  # why it was taken for a rate, or is in doubt


def choose(values: pd.Series, heading: str, label: str = "") -> Choice:
    """`label` is the user's own name, which may tell a rate's span but never refuses a level."""
    frequency = frequency_of(values.index)
    known, year = _known(values), FREQUENCIES[frequency].per_year
    look, said = look_of(known, year), said_by(heading, frequency)
    if look == "rate" and label and not (said.measure or said.growth):
        heading, said = label, said_by(label, frequency)
    rate = RATES.get(said.measure or "auto")
    named = "its name" if heading == label else f"its heading, '{heading}',"
    if said.measure and rate and rate.unchanged:
        if known.min() > 0 and 80 < np.median(known) < 150:
            return Choice(said.measure, f"{named} says so")
        return _doubt(f"its heading, '{heading}', has a base of 100, but its values are far off")
    if look == "level" and said.growth and not said.level:
        return _doubt(f"its heading, '{heading}', names a rate, but its values look like a level")
    if look == "level" or (look == "either" and not said.growth):
        # A year's growth as 102.4 cannot be told from an index by its values.
        if said.measure and said.growth and _stays_near_100(known):
            return _doubt(f"its heading, '{heading}', names a rate, but its values are near 100")
        if said.hint and not said.level and _may_be_a_rate(known):
            return _doubt(f"'{heading}' and its values may be those of a rate or of an index")
        if said.growth and not said.measure and _stays_near_100(known) and "100" in heading[-4:]:
            return _doubt(f"'{heading}' has a moving base, which fits none of the measures")
        if not said.level and _is_too_wild_for_prices(known, year):
            return _doubt(f"its values move as a growth rate does, but '{heading}' does not say so")
        return Choice("level")
    if look == "either" and said.level:
        return _doubt(f"its heading, '{heading}', and its values fit both an index and its rate")
    if looks_like_fractions(values, said.measure or "period-on-period"):
        return _doubt(f"{FRACTIONS}: multiply them by 100")
    if said.measure is None:
        lacking = "does not say over what span" if said.growth else "does not say so"
        return _doubt(f"its values look like a growth rate, but '{heading}' {lacking}")
    if said.measure == "year-on-year" and year == 12 and _is_erratic(known):
        return _doubt(f"its heading, '{heading}', names a year's growth, but it moves as a month's")
    return Choice(said.measure, f"{named} says so and its values fit")


def as_level_only(values: pd.Series, heading: str) -> Choice:
    """Where no rate will do. An exchange rate can look like one, so the heading must say so too."""
    frequency = frequency_of(values.index)
    said = said_by(heading, frequency)
    if said.growth and look_of(_known(values), FREQUENCIES[frequency].per_year) == "rate":
        return Choice(
            "auto",
            f"'{heading}' and its values show a growth rate, and this kind of monitor needs the "
            "level. Supply that; if this is one, set the series' `measure` (--measure of "
            "`forecast`) to level",
        )
    return Choice("level")


def for_each_period(choice: Choice, values: pd.Series) -> Choice:
    """Where one period's growth is forecast, which growth on the year before cannot give."""
    rate = RATES.get(choice.measure)
    if rate and rate.over_a_year and frequency_of(values.index) != "annual":
        return Choice(
            "auto",
            f"it is {rate.words}, which does not tell the growth of a single period that this "
            "kind of monitor forecasts. Supply the level, or growth on the period before",
        )
    return choice


def look_of(known: np.ndarray, year: int) -> Look:
    """A level is positive and seldom falls far. A rate is small, and often loses much of itself.

    Only falls count, since an index in a hyperinflation is tiny at first and rises fast.
    """
    positive = known[known > 0]
    if (known < 0).sum() > max(1, len(known) // 50) or 2 * len(positive) < len(known):
        return "rate"
    is_small = np.median(np.abs(known)) < _LARGEST_USUAL_RATE
    if is_small and known.min() < 0:
        return "rate"
    if len(positive) <= _FEWEST_CHANGES:
        return "either" if is_small else "level"
    fall = np.quantile(-np.diff(np.log(positive)), 0.85)
    if fall > _RATE_FALL.get(year, _RATE_FALL[12]):
        return "rate" if is_small else "either"
    is_long = len(known) >= _YEARS_TO_KNOW_A_LEVEL * year
    return "level" if fall < _LEVEL_FALL and (is_long or not is_small) else "either"


def looks_like_fractions(values: pd.Series, measure: Measure) -> bool:
    """Percent to one decimal can be as small, as Japan's inflation was for years."""
    known, rate = _known(values), RATES[measure]
    is_small = np.quantile(np.abs(known), 0.75) < _FRACTION[rate.over_a_year or rate.annualised]
    return bool(is_small and not np.allclose(known, known.round(1)))


def _is_too_wild_for_prices(known: np.ndarray, year: int) -> bool:
    """Catches a rate that stays well above zero, as in a boom or a long inflation."""
    logs = np.log(known[known > 0])
    if year not in _ROUGH or len(logs) < 2 * year:
        return False
    is_small = bool(np.median(known) < _LARGEST_USUAL_RATE)
    often_falls = (np.diff(logs) < 0).mean() > 0.1  # an index in a hyperinflation is rough too
    if is_small and often_falls and np.median(np.abs(np.diff(logs, 2))) > _ROUGH[year]:
        return True
    return bool(np.quantile(logs[:-year] - logs[year:], 0.9) > _WILD_YEARLY_FALL[is_small])


def _may_be_a_rate(known: np.ndarray) -> bool:
    """A price index comes near its base of 100 some time, and falls in few periods."""
    return bool(known.max() < 80 or (known.min() < 60 and (np.diff(known) < 0).mean() > 0.4))


def _stays_near_100(known: np.ndarray) -> bool:
    return bool(known.min() > 90 and known.max() < 130)


def _is_erratic(known: np.ndarray) -> bool:
    if len(known) < 48 or not known.std():
        return False
    return bool(1 - np.diff(known).var() / (2 * known.var()) < _LEAST_PERSISTENCE)


def _known(values: pd.Series) -> np.ndarray:
    numbers = values.to_numpy(float)
    return np.asarray(numbers[~np.isnan(numbers)])


def _doubt(why: str) -> Choice:
    return Choice("auto", f"{why}. {_SETTING}")
