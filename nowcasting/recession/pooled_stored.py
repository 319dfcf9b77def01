"""`pooled` for a monitor with no panel, from coefficients that come with nowcastd."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcasting.data.gdp_dating import GDP
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.logit import logit_probability
from nowcasting.model import Fitted, FittedAtHorizons, Model, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.growth import Growth
from nowcasting.recession.pooled_coefficients import COEFFICIENTS, KNOWN_ON, LEARNT_THROUGH, SKILLED
from nowcasting.recession.pooled_panel import STALE_GDP, Table, own_table
from nowcasting.recession.pooled_signals import GDP_TERMS, WINDOWS
from nowcasting.rows import Forecast
from nowcasting.skill import NO_SKILL, UNTESTED, Doubt, Doubts

_YEARS = 30  # the most that scaled a signal when they were learnt; older swings were wider
_WORLD_SLUMPS = (("2001-01", "2001-11"), ("2008-09", "2009-03"), ("2020-03", "2020-04"))
_TERMS = ("constant", *(f"production:{window}" for window in WINDOWS), *GDP_TERMS)


class StoredPooled(Model):
    """A logit on production and GDP alone, learnt from 41 economies. Source: nowcastd's own."""

    name = "pooled"
    uses = (GDP,)
    variables = ("recession",)
    known_on = KNOWN_ON

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        if max(task.horizons) > (longest := max(h for _, h in COEFFICIENTS)):
            raise FitError(f"its stored coefficients reach {longest} months ahead; give it a panel")
        behind, _ = _latest_row(snapshot)
        _check_falls_in_slumps(snapshot)
        parameters = {
            "terms": list(_TERMS),
            "coefficients": {str(h): list(COEFFICIENTS[behind, h]) for h in task.horizons},
        }
        diagnostics = {"stored": True, "learnt_through": str(LEARNT_THROUGH)}
        return FittedStoredPooled(task.horizons, parameters, diagnostics)

    def doubts(self, fitted: Fitted, snapshot: Snapshot, task: Task) -> Doubts:
        behind, _ = _latest_row(snapshot)
        why = f"its stored coefficients were learnt through {LEARNT_THROUGH}, so with hindsight"
        untested = Doubt(UNTESTED, why) if snapshot.origin <= LEARNT_THROUGH else None
        lost = "it did not beat the base rate in the economies that it learnt from"
        no_skill = Doubt(NO_SKILL, f"{lost}, and {why}" if untested else lost)
        return {
            ("recession", h): untested if h in SKILLED[behind] else no_skill for h in task.horizons
        }

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        is_unused = _latest_row(snapshot)[0] is None
        return {part.name: STALE_GDP for part in snapshot.inputs.get(GDP, ()) if is_unused}


@dataclass
class FittedStoredPooled(FittedAtHorizons):
    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        behind, row = _latest_row(snapshot)
        said = {h: logit_probability(np.array(COEFFICIENTS[behind, h]), row) for h in self.horizons}
        return [Forecast("recession", h, "probability", float(p)) for h, p in said.items()]

    def record(self, snapshot: Snapshot) -> Record:
        """Empty, as coefficients that have seen the past cannot be tested on it."""
        origins = np.array([snapshot.origin.ordinal])
        return Record(origins, dict.fromkeys(self.horizons, np.array([np.nan])))


def lone_design(table: Table, behind: int | None) -> np.ndarray:
    """The columns of the panel's design that need nothing but production and GDP."""
    design = table.design(table.world, behind, slice(None))
    gdp = range(-len(GDP_TERMS), 0) if behind is not None else ()
    return design[..., [*range(len(WINDOWS)), *gdp]]


def _check_falls_in_slumps(snapshot: Snapshot) -> None:
    """With no labels of its own, this is the one sign that a series is read upside down."""
    growth = Growth.of(snapshot, "production" if "production" in snapshot.inputs else "leading")
    excess, found = growth.values - np.nanmean(growth.values), {}
    for first, last in _WORLD_SLUMPS:
        inside = np.isin(growth.months, pd.period_range(first, last, freq="M").asi8)
        if (inside & ~np.isnan(excess)).sum() > 1:
            found[first[:4]] = np.nansum(excess[inside])
    if sum(found.values()) > 0:
        raise FitError(
            f"'{growth.name}' grew faster than usual when the world's output fell, in "
            f"{' and '.join(found)}: if it rises in recessions, invert it"
        )


def _latest_row(snapshot: Snapshot) -> tuple[int | None, np.ndarray]:
    own = own_table(snapshot, snapshot.origin.ordinal // 12 - _YEARS)
    behind = own.gdp_behind(snapshot.origin)
    return behind, own.usable(lone_design(own, behind)[0, snapshot.origin.ordinal - own.months[0]])
