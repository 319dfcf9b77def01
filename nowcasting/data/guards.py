"""Noticing that a release looks wrong: oddities that warn, and signs of a broken file.

- A warning: a new unit or base; over 5% of the history withdrawn; or a move of 20 times the median
  step and 5 times the 99th percentile. Two bases pasted into one column show as such a jump, and
  are not repaired, as a real collapse looks the same.
- Held back: known periods more than double or halve in at least 3 series and 3% of them, or in two
  as if swapped; or a stray period far beyond the rest. New periods never count as a change of
  scale, so April 2020 passes, as would a file with only its newest row shifted.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nowcasting.data.periods import FREQUENCIES, Frequency, period_at, steps_of
from nowcasting.data.published import Published
from nowcasting.data.rebasing import rebasing_factor

# A step is absurd if it is this many times both the usual step and a rare one.
USUAL_STEPS, RARE_STEPS, RARE = 20, 5, 0.99
FEWEST_STEPS = 8
FIRST_RELEASE_PERIODS = 12  # older shocks in a first release are history, not news
NOTABLE_LOSS = 0.05  # of the known periods
OTHER_SCALE = 2.0  # times; no revision or new base year moves a whole history so far
# Real FRED-MD and FRED-QD vintages change the unit of at most 2 of 126 and 3 of 245 series.
MANY_SERIES, MANY_SHARE = 3, 0.03
STRAY_VALUES, STRAY_GAPS = 2, 3  # so few values, beyond so many times the longest other gap
STRAY_YEARS_AFTER, STRAY_YEARS_BEFORE = 1, 20  # series often start with a lone early value


class Rescaling(NamedTuple):
    factor: float
    is_uniform: bool  # the same series in another unit, rather than some other series


def rescaling(old: Published, new: Published) -> Rescaling | None:
    """Of the periods that both have. New periods never count, so no crash looks like one."""
    _, in_old, in_new = np.intersect1d(old.periods, new.periods, True, return_indices=True)
    before, after = old.values[in_old], new.values[in_new]
    shared = ~np.isnan(before + after)
    before, after = before[shared], after[shared]
    if len(before) < FEWEST_STEPS or not before.any():
        return None
    factor = float(np.abs(after).sum() / np.abs(before).sum())
    if 1 / OTHER_SCALE <= factor <= OTHER_SCALE:
        return None
    return Rescaling(factor, bool(np.abs(after - factor * before).sum() < np.abs(after).sum() / 50))


def are_too_many(rescaled: Mapping[str, Rescaling], compared: int) -> bool:
    """Whether so many series changed scale at once that their columns may have moved."""
    swapped = sum(not each.is_uniform for each in rescaled.values())
    return len(rescaled) >= max(MANY_SERIES, MANY_SHARE * compared) or swapped >= max(
        2, compared / 2
    )


def stray_period(periods: np.ndarray, frequency: Frequency) -> tuple[int, int] | None:
    """A period far from the rest, as a mistyped year leaves, and its nearest neighbour there."""
    gaps = np.diff(steps_of(periods, frequency))
    if len(gaps) < FEWEST_STEPS:
        return None
    widest, year = int(gaps.argmax()), FREQUENCIES[frequency].per_year
    if gaps[widest] <= STRAY_GAPS * np.delete(gaps, widest).max():
        return None
    # A value moved a year on from late in the file lands a little under a year beyond its end.
    if len(gaps) - widest <= STRAY_VALUES and gaps[widest] >= 0.75 * STRAY_YEARS_AFTER * year:
        return int(periods[widest + 1]), int(periods[widest])
    if widest < STRAY_VALUES and gaps[widest] >= STRAY_YEARS_BEFORE * year:
        return int(periods[widest]), int(periods[widest + 1])
    return None


def stray_in_words(name: str, stray: tuple[int, int], frequency: Frequency) -> str:
    period, neighbour = (period_at(each, frequency) for each in stray)
    return (
        f"series '{name}' has a value for {period}, far from its nearest, {neighbour}; "
        "check for a mistyped year"
    )


def absurd_steps(values: np.ndarray, suspect: np.ndarray) -> np.ndarray:
    """Where the series arrives by an absurd step, to or from a `suspect` value. Skips NaN."""
    places = np.flatnonzero(~np.isnan(values))
    levels, touched = values[places], suspect[places[1:]] | suspect[places[:-1]]
    trusted = levels[~suspect[places]]
    if len(trusted) > FEWEST_STEPS and trusted.min() > 0:
        levels = np.log(np.maximum(levels, trusted.min() / 1e6))
    steps = np.abs(np.diff(levels))
    ordinary = steps[~touched] if (~touched).sum() >= FEWEST_STEPS else steps
    ordinary = ordinary[ordinary > 0]  # a policy rate mostly stands still
    if len(ordinary) < FEWEST_STEPS:
        return places[:0]
    usual, rare = np.quantile(ordinary, [0.5, RARE], method="lower")
    return places[1:][touched & (steps > max(USUAL_STEPS * usual, RARE_STEPS * rare))]


def is_level_shift(known: np.ndarray, window: slice, values: np.ndarray) -> bool:
    """Whether a release that shares no period with `known` is ordinary but for the step into it."""
    joined, suspect = known.copy(), np.zeros(len(known), bool)
    joined[window], suspect[window] = values, True
    valued = window.start + np.flatnonzero(~np.isnan(values))
    jumps = absurd_steps(joined, suspect)
    return len(valued) > 1 and len(jumps) > 0 and not np.isin(jumps, valued[1:]).any()


def oddities(
    before: np.ndarray,
    after: np.ndarray,
    window: slice,
    first_period: int,
    frequency: Frequency,
    units: tuple[str | None, str | None],
) -> list[str]:
    """`before` and `after` a release, a place a period from `first_period`; it covered `window`."""
    had, has = ~np.isnan(before), ~np.isnan(after)
    found = []
    relabelled = None not in units and units[0] != units[1]
    if relabelled:
        found.append(f"its unit changed from '{units[0]}' to '{units[1]}'")
    factor = rebasing_factor(before, after, relabelled, before)
    if factor is not None and (relabelled or _scaled_throughout(before, after, factor)):
        found.append(f"it is on a new base or unit: values are {factor:.6g} times what they were")
        before = before * factor
    withdrawn, uncovered = int((had & ~has).sum()), int(had.sum() - had[window].sum())
    if withdrawn > NOTABLE_LOSS * had.sum():
        found.append(f"its history shrank: {withdrawn} of {had.sum()} values were withdrawn")
    if had[window.stop :].any() or uncovered > NOTABLE_LOSS * had.sum():
        found.append(f"its history shrank: {uncovered} values outside the release are kept")
    suspect = has & ~np.isclose(before, after, rtol=0.01, atol=0)
    if not had.any():
        suspect[: np.flatnonzero(has)[-FIRST_RELEASE_PERIODS:].min(initial=len(has))] = False
    if len(jumps := absurd_steps(after, suspect)):
        previous = after[: jumps[0]][has[: jumps[0]]][-1]
        period = period_at(first_period + jumps[0], frequency)
        found.append(
            f"it jumps from {previous:g} to {after[jumps[0]]:g} in {period}, far beyond its "
            "usual moves; check for a typing error, or two bases in one column"
        )
    return found


def _scaled_throughout(before: np.ndarray, after: np.ndarray, factor: float) -> bool:
    shared = np.abs(before * after) > 0
    typical = np.median(np.abs(np.log(np.abs(after[shared] / before[shared] / factor))))
    return bool(abs(np.log(factor)) > max(0.01, 2 * typical))
