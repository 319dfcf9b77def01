from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nowcasting.cache import Cache, digest
from nowcasting.data.gdp_dating import GDP, GdpTurns
from nowcasting.data.inputs import economy_of
from nowcasting.data.periods import period_at
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.logit import fit_logit, logit_probability
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.judged import JudgedModel
from nowcasting.recession.pooled_panel import (
    OWN_ROLES,
    PANEL_ROLES,
    QUARTERS_BEHIND,
    STALE_GDP,
    Table,
    own_table,
    panel_of,
    world_of,
)
from nowcasting.recession.pooled_signals import (
    FEWEST_MONTHS,
    GDP_TERMS,
    MONTHLY,
    MONTHLY_TERMS,
    MOST_MONTHS_BEHIND,
    WINDOWS,
    WORLD_TERMS,
)
from nowcasting.recession.pooled_stored import StoredPooled
from nowcasting.recession.recalibration import Recalibrated
from nowcasting.rows import Forecast
from nowcasting.skill import UNTESTED, Doubt, Doubts, against_base_rate

_TERMS = ("constant", *MONTHLY_TERMS, *(f"world:{term}" for term in WORLD_TERMS), *GDP_TERMS)

# A fit depends on the panel alone, so every monitor in this process shares it.
_MOST_SHARED = 5000
_shared = Cache()


class Pooled(JudgedModel):
    """The probability of two or more falls running in GDP, learnt from many economies.

    One ridge logit a horizon on the economy's monthly signals, the world's medians of them, and its
    last known GDP, refitted each January, and recalibrated to any other chronology's dates. With
    no panel, it uses stored coefficients. Source: nowcastd's own.
    """

    name = "pooled"
    needs = PANEL_ROLES[:2]
    uses = (*OWN_ROLES, *PANEL_ROLES[2:])
    variables = ("recession",)

    penalty: float = Field(10.0, ge=0.001, le=1e6, description="Precision of a slope's prior.")
    min_recessions: int = Field(10, ge=1, description="With fewer in the panel, the fit fails.")

    @classmethod
    def for_inputs(cls, roles: Container[str]) -> type[Model]:
        return cls if any(role in roles for role in PANEL_ROLES) else StoredPooled

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        panel, year = panel_of(snapshot), snapshot.origin.ordinal // 12
        if not (economies := int((~np.isnan(panel.labels)).any(axis=1).sum())):
            raise FitError(
                "no economy of the panel has both quarterly GDP and production: an economy's "
                "series must share the end of their names, as in gdp.DE and production.DE"
            )
        learnt_through = period_at(12 * year - 7, "monthly")
        if (recessions := panel.recessions(year)) < self.min_recessions:
            raise FitError(
                f"the panel has {recessions} recessions through {learnt_through}, and the model "
                f"needs {self.min_recessions}: add economies or earlier data"
            )
        own = own_table(snapshot, panel.first_year)
        _latest_row(snapshot, panel, own)  # refuses before the costly part
        coefficients = {
            _variant(behind): {
                str(h): self._coefficients(panel, year, behind, h, task.cache).tolist()
                for h in task.horizons
            }
            for behind in (*QUARTERS_BEHIND, None)
        }
        diagnostics = {
            "learnt_from": "runs of two or more falls in real GDP",
            "learnt_through": str(learnt_through),
            "economies": economies,
            "recessions": recessions,
            "gdp_quarters_behind": own.gdp_behind(snapshot.origin),
        }
        parameters = {"terms": list(_TERMS), "coefficients": coefficients}
        fitted = FittedPooled(self, task.cache, task.horizons, parameters, diagnostics)
        if shares_its_meaning(snapshot):
            return fitted
        return Recalibrated.of(fitted, fitted.record(snapshot), snapshot)

    def out_of_sample(
        self, panel: Table, table: Table, behind: int | None, horizon: int, cache: Cache
    ) -> np.ndarray:
        """For each economy and month of `table`, from the fit of that month's own year."""
        said = np.full(table.labels.shape, np.nan)
        design = table.design(panel.world, behind, slice(None))
        for year in panel.keys:
            if panel.recessions(year) >= self.min_recessions:
                months = np.s_[:, table.months // 12 == year]
                with suppress(FitError), np.errstate(invalid="ignore"):
                    coefficients = self._coefficients(panel, year, behind, horizon, cache)
                    said[months] = logit_probability(coefficients, design[months])
        return said

    def doubts(self, fitted: Fitted, snapshot: Snapshot, task: Task) -> Doubts:
        """One economy has too few recessions to judge it, unless they are of another meaning."""
        if not shares_its_meaning(snapshot):
            return super().doubts(fitted, snapshot, task)
        panel, behind = panel_of(snapshot), _usually(fitted)
        doubts: dict[tuple[str, int], Doubt | None] = {}
        for h in task.horizons:
            outcomes = panel.labels[:, h:]
            said = self.out_of_sample(panel, panel, behind, h, task.cache)[:, : outcomes.shape[1]]
            known = ~np.isnan(said + outcomes)
            if len(np.unique(outcomes[known])) < 2:
                doubts["recession", h] = Doubt(UNTESTED, "it has not yet forecast both phases")
            else:
                months = f"{known.sum()} past months of the panel's economies"
                doubts["recession", h] = against_base_rate(said[known], outcomes[known], months)
        return doubts

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        panel = panel_of(snapshot)
        own, found = own_table(snapshot, panel.first_year), {}
        latest = own.monthly[0, own.months == snapshot.origin.ordinal][0, :: len(WINDOWS)]
        for role, value in zip(MONTHLY[1:], latest[1:], strict=True):
            for part in snapshot.inputs.get(role, ()):
                if f"panel_{role}" not in snapshot.inputs:
                    found[part.name] = f"there is no 'panel_{role}' to learn its weight from"
                elif np.isnan(value):
                    found[part.name] = (
                        f"it needs {FEWEST_MONTHS} months of changes, and to end at most "
                        f"{MOST_MONTHS_BEHIND} months before the origin"
                    )
        if GDP in snapshot.inputs and own.gdp_behind(snapshot.origin) is None:
            found[snapshot.inputs[GDP][0].name] = STALE_GDP
        for needed in self.needs:
            there = {economy_of(part) for part in snapshot.inputs[needed]}
            for part in (part for role in PANEL_ROLES for part in snapshot.inputs.get(role, ())):
                if economy_of(part) not in there:
                    found[part.name] = f"'{needed}' has nothing for {economy_of(part)}"
        return found | panel.unusable | own.unusable

    def _coefficients(
        self, panel: Table, year: int, behind: int | None, horizon: int, cache: Cache
    ) -> np.ndarray:
        key = digest(self.name, self.penalty, panel.keys[year], behind, horizon)

        def estimate() -> list[float]:
            return list(fit_logit(*panel.sample(year, behind, horizon), self.penalty).tolist())

        if len(_shared.entries) > _MOST_SHARED:
            _shared.entries.clear()
            _shared.used.clear()
        return np.array(cache.remember(key, lambda: _shared.remember(key, estimate)))


@dataclass
class FittedPooled(Fitted):
    model: Pooled
    cache: Cache
    horizons: tuple[int, ...]
    parameters: Json
    diagnostics: Json

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        panel = world_of(snapshot)
        behind, row = _latest_row(snapshot, panel, own_table(snapshot, panel.first_year))
        return [
            Forecast("recession", int(h), "probability", float(logit_probability(np.array(c), row)))
            for h, c in self.parameters["coefficients"][_variant(behind)].items()
        ]

    def record(self, snapshot: Snapshot) -> Record:
        panel = panel_of(snapshot)
        own = own_table(snapshot, panel.first_year)
        past = own.months <= snapshot.origin.ordinal
        paths = {
            h: self.model.out_of_sample(panel, own, _usually(self), h, self.cache)[0, past]
            for h in self.horizons
        }
        return Record(own.months[past], paths)


def shares_its_meaning(snapshot: Snapshot) -> bool:
    """Whether the monitor's recessions are those of the panel, or it has named no others."""
    return snapshot.turns is None or isinstance(snapshot.turns, GdpTurns)


def _variant(behind: int | None) -> str:
    return "without_gdp" if behind is None else f"gdp_{behind}_behind"


def _usually(fitted: Fitted) -> int | None:
    """A record never sees the GDP of a month's own quarter, which is seldom out so soon."""
    behind = fitted.diagnostics["gdp_quarters_behind"]
    return None if behind is None else max(behind, 1)


def _latest_row(snapshot: Snapshot, panel: Table, own: Table) -> tuple[int | None, np.ndarray]:
    behind, month = own.gdp_behind(snapshot.origin), snapshot.origin.ordinal - own.months[0]
    if np.isnan(panel.world[month, 0]):
        raise FitError(
            f"most of 'panel_production' ends over {MOST_MONTHS_BEHIND} months before "
            f"{snapshot.origin}: bring the panel up to date"
        )
    return behind, own.usable(own.design(panel.world, behind, slice(month, month + 1))[0, 0])
