"""Telling a new index base, or a new unit, from a revision."""

import numpy as np

# Revisions gather at the end of a series, so the link is made at the start of the overlap.
LINK_PERIODS = 12
SMALLEST_REBASING = 0.002
LARGEST_SPREAD = 0.25  # of the shift; rounding makes the ratios differ a little
CONVINCING_OVERLAP = 6
SHORT_OVERLAP_MOVES = 4  # times the series' usual move
OBVIOUS_SHIFT = 0.05


def rebasing_factor(
    old: np.ndarray, new: np.ndarray, relabelled: bool, history: np.ndarray
) -> float | None:
    """What takes `old` to the base of `new` (aligned arrays), or None if they share a base.

    `relabelled` says that the publisher changed the unit's name. `history` is the whole old series.
    """
    shared = np.flatnonzero(np.abs(old * new) > 0)[:LINK_PERIODS]
    ratios = new[shared] / old[shared]
    if not len(shared) or ratios.min() <= 0:
        return None
    shifts = np.log(ratios)
    shift = float(np.median(shifts))
    if relabelled:
        return float(np.exp(shift)) if shift else None
    spread = float(np.median(np.abs(shifts - shift)))
    if abs(shift) < SMALLEST_REBASING or spread > LARGEST_SPREAD * abs(shift):
        return None
    if len(shared) < CONVINCING_OVERLAP and not _too_large_for_a_revision(shift, shifts, history):
        return None
    return float(np.exp(shift))


def _too_large_for_a_revision(shift: float, shifts: np.ndarray, history: np.ndarray) -> bool:
    if len(shifts) > 1 and np.ptp(shifts) < abs(shift) / 20 and abs(shift) > OBVIOUS_SHIFT:
        return True
    levels = np.abs(history[np.abs(history) > 0])
    if len(levels) < 2:
        return False
    return bool(abs(shift) > SHORT_OVERLAP_MOVES * np.median(np.abs(np.diff(np.log(levels)))))
