"""Evidence that the leading index leads: Granger tests, and its record at each turn."""

from typing import Any

import numpy as np

from nowcasting.data.chronology import KnownTurns
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lag_columns
from nowcasting.recession.growth import MIN_MONTHS, Growth

GRANGER_LAGS = 5
MONTHS_BEFORE, MONTHS_AFTER = 24, 6  # where the index's own turn is looked for


def granger_tests(leading: Growth, coincident: Growth) -> dict[str, Any]:
    """F tests, both ways, that one index's past growth adds nothing to the other's own."""
    _, here, there = np.intersect1d(leading.months, coincident.months, return_indices=True)
    x = lag_columns(leading.usual_range().mask(leading.values), range(GRANGER_LAGS + 1))[here]
    y = lag_columns(coincident.usual_range().mask(coincident.values), range(GRANGER_LAGS + 1))[
        there
    ]
    complete = ~np.isnan(x + y).any(axis=1)
    if complete.sum() < MIN_MONTHS:
        raise FitError(f"the two indexes share fewer than {MIN_MONTHS} usable months")
    x, y = x[complete], y[complete]
    return {"leading_to_coincident": _f_test(x, y), "coincident_to_leading": _f_test(y, x)}


def _f_test(cause: np.ndarray, effect: np.ndarray) -> dict[str, float]:
    from scipy.special import fdtrc

    def squared_error(design: np.ndarray) -> float:
        residuals = effect[:, 0] - design @ np.linalg.lstsq(design, effect[:, 0])[0]
        return float(residuals @ residuals)

    own = np.column_stack([np.ones(len(effect)), effect[:, 1:]])
    both = np.column_stack([own, cause[:, 1:]])
    freedom = len(both) - both.shape[1]
    restricted, full = squared_error(own), squared_error(both)
    if full < 1e-12:
        raise FitError("one index is an exact function of past values")
    statistic = max(restricted - full, 0.0) / GRANGER_LAGS / (full / freedom)
    return {"f": statistic, "p_value": float(fdtrc(GRANGER_LAGS, freedom, statistic))}


def record_at_turns(leading: Growth, known: KnownTurns) -> list[dict[str, Any]]:
    """By how many months the index turned first, and how far it had moved since, in percent."""
    record = []
    previous = -np.inf
    for turn in known.turns:
        month = turn.period.ordinal
        start, previous = max(month - MONTHS_BEFORE, previous + 1), month
        if start < leading.months[0] or month > leading.months[-1]:
            continue
        at_turn = leading.levels[month - leading.months[0]]
        if np.isnan(at_turn):
            continue
        window = (leading.months >= start) & (leading.months <= month + MONTHS_AFTER)
        levels = leading.levels[window]
        extreme = np.nanargmax(levels) if turn.kind == "peak" else np.nanargmin(levels)
        record.append(
            {
                "turn": turn.kind,
                "period": str(turn.period),
                "lead_months": int(month - leading.months[window][extreme]),
                "depth": round(float(at_turn - levels[extreme]), 3),
            }
        )
    return record
