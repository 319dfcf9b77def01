"""Why a series counts for nothing at the origin, in the words that every kind uses."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nowcasting.data.composite import MIN_OBSERVATIONS
from nowcasting.data.inputs import Input
from nowcasting.data.outliers import UsualRange
from nowcasting.data.periods import FREQUENCIES, frequency_of
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError

_LATE_MONTHS = 3  # beyond its own period; a component that is less behind is only not out yet


def lacking(part: Input, origin: pd.Period) -> str:
    """Of a series that has no value recent enough to stand for the origin."""
    if months_behind(part, origin) <= 0:
        return f"it has a gap at {origin}"
    return f"it ends in {part.values.last_valid_index()}, too long before {origin}"


def months_behind(part: Input, origin: pd.Period) -> int:
    last = part.values.last_valid_index()
    return int(origin.asfreq("M", "end").ordinal - last.asfreq("M", "end").ordinal)


def too_few_or_flat(values: np.ndarray, fewest: int) -> str:
    """Of a column that a model has refused, in the rows that it learns from."""
    if (count := int(np.isfinite(values).sum())) < fewest:
        return f"it has {count} values in the periods learnt from; at least {fewest} are needed"
    return "it does not vary"


def by_series(snapshot: Snapshot, by_role: Mapping[str, str]) -> dict[str, str]:
    return {p.name: why for role, why in by_role.items() for p in snapshot.inputs.get(role, ())}


def components_left_out(snapshot: Snapshot) -> dict[str, str]:
    """Those that have no say in the latest values of their composite index."""
    return {
        part.name: why
        for role in snapshot.composites
        for part in snapshot.inputs[role]
        if (why := _as_component(part, snapshot))
    }


def _as_component(part: Input, snapshot: Snapshot) -> str | None:
    try:
        signal = part.signal(snapshot.frequency).dropna()
    except FitError as error:  # a model may go on without the whole index
        return str(error)
    year = FREQUENCIES[snapshot.frequency].per_year
    held = max(1, year // FREQUENCIES[frequency_of(signal.index)].per_year)
    values = np.repeat(signal.to_numpy(float), held)
    if len(values) < MIN_OBSERVATIONS:
        return too_few_or_flat(values, MIN_OBSERVATIONS)
    ordinary = UsualRange.of(values).mask(values)
    if np.nanstd(ordinary) <= 1e-9 * abs(np.nanmean(ordinary)):
        return too_few_or_flat(values, MIN_OBSERVATIONS)
    if months_behind(part, snapshot.origin) > _LATE_MONTHS + held * 12 // year:
        return lacking(part, snapshot.origin)
    return None
