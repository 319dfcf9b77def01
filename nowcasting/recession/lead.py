"""Evidence that the leading index leads: Granger tests, and its record at each turn."""

from typing import Any

import numpy as np

from nowcasting.data.chronology import KnownTurns
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lag_columns
from nowcasting.estimators.least_squares import complete, ols
from nowcasting.recession.growth import MIN_MONTHS, Growth

GRANGER_LAGS = 5
MONTHS_BEFORE, MONTHS_AFTER = 24, 6  # where the index's own turn is looked for


def granger_tests(leading: Growth, coincident: Growth) -> dict[str, Any]:
    """F tests, both ways, that one index's past growth adds nothing to the other's own."""
    _, here, there = np.intersect1d(leading.months, coincident.months, return_indices=True)
    x, y = (
        lag_columns(each.usual_range().mask(each.values), range(GRANGER_LAGS + 1))[rows]
        for each, rows in ((leading, here), (coincident, there))
    )
    if (shared := complete(x + y)).sum() < MIN_MONTHS:
        raise FitError(f"the two indexes share fewer than {MIN_MONTHS} usable months")
    x, y = x[shared], y[shared]
    return {"leading_to_coincident": _f_test(x, y), "coincident_to_leading": _f_test(y, x)}


def _f_test(cause: np.ndarray, effect: np.ndarray) -> dict[str, float]:
    """On the rows that we chose: `grangercausalitytests` cannot leave one out."""
    own = np.column_stack([np.ones(len(effect)), effect[:, 1:]])
    full, restricted = ols(effect[:, 0], np.hstack([own, cause[:, 1:]])), ols(effect[:, 0], own)
    if full.ssr < 1e-12:
        raise FitError("one index is an exact function of past values")
    if full.df_resid == restricted.df_resid:
        raise FitError("one index's past only repeats the other's")
    statistic, p_value, _ = full.compare_f_test(restricted)
    return {"f": float(statistic), "p_value": float(p_value)}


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
