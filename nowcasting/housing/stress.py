from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from nowcasting.data.inputs import economy_of
from nowcasting.data.omissions import lacking
from nowcasting.data.periods import period_at
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.logit import logit_probability
from nowcasting.housing.countries import crisis_labels, dated_through, last_month
from nowcasting.housing.stress_signals import SHARES, SIGNALS, WORLD, at_months, measured, own_paths
from nowcasting.housing.world_logit import DECADE, HELD_OUT_DECADES, WorldLogit, held_out
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.pooling.record import Record
from nowcasting.rows import Forecast
from nowcasting.skill import against_base_rate, as_diagnostics

_PRIOR_CONSTANT, _CONSTANT_PRECISION = -4.0, 10.0
_FADING = 0.85  # what is left of a sign of stress after each quarter but the first
_STALE_MONTHS = 12  # before the origin
_MARGIN_QUARTERS = 4
_SHIFT = DECADE // 2  # decades run from 1995, 2005 and so on, between the great waves of crises


class _Reading(NamedTuple):
    """A signal's latest value up to the quarter that is forecast."""

    measure: float
    month: int
    age: int  # in months, at that quarter's end


class _Sample(NamedTuple):
    units: np.ndarray  # a row for each country and quarter with a label
    labels: np.ndarray
    quarters: np.ndarray
    crises: int


@dataclass
class FittedStress(Fitted):
    parameters: Json
    diagnostics: Json
    held_out: Record

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        paths, rows = own_paths(snapshot)[0], []
        for horizon, coefficients in self.parameters.items():
            readings = _readings(paths, snapshot.origin, int(horizon))
            names = list(coefficients)[1:]
            if missing := [name for name in names if name not in readings]:
                raise FitError(f"it has no recent value of {' or '.join(missing)}")
            units = [SIGNALS[name].units(np.array(readings[name].measure)) for name in names]
            chance = logit_probability(np.array([*coefficients.values()]), np.array(units))
            rows.append(Forecast("crisis", int(horizon), "probability", float(chance)))
        return rows

    def record(self, snapshot: Snapshot) -> Record:
        return self.held_out


class CrisisStress(Model):
    """The probability of being in a systemic banking crisis, learnt from many countries' crises.

    One logit a horizon on the credit boom before and the stress now, in whichever of share prices,
    house prices, GDP and the real exchange rate the economy has. Source: nowcastd's own, on Laeven
    and Valencia's dates.
    """

    name = "crisis-stress"
    needs = ("panel_house_prices", "panel_crises")
    uses = (
        *(SHARES, "gdp", "reer", "credit_gap"),
        *("panel_share_prices", "panel_gdp", "panel_reer", "panel_credit_gaps"),
    )
    frequencies = ("quarterly",)
    variables = ("crisis",)
    known_on = date(2026, 12, 24)  # its priors are tight, and were chosen knowing 2003-2023

    prior_sd: float = Field(0.1, ge=0.001, le=100, description="Of each slope's prior.")
    min_crises: int = Field(5, ge=1, description="With fewer in the panel, the fit fails.")

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        labels, paths = crisis_labels(snapshot), own_paths(snapshot)[0]
        panels = _panels(snapshot, paths, labels.columns)
        paths = {name: paths[name] for name in panels}
        origins = snapshot.series(snapshot.main).index.asi8
        parameters, drivers, doubts, past, crises = {}, {}, {}, {}, []
        for h in task.horizons:
            readings = _readings(paths, snapshot.origin, h)
            if not any(SIGNALS[name].is_stress for name in readings):
                raise FitError(
                    "it needs a sign of stress that the panel has too: two years of house prices "
                    "or GDP, or six months of share prices"
                )
            sample, logit = self._sample(panels, labels, readings), self._logit(readings)
            fit = logit.fit(sample.units, sample.labels)
            parameters[str(h)] = dict(zip(["constant", *readings], fit.tolist(), strict=True))
            drivers[str(h)] = _drivers(snapshot, readings, fit[1:])
            crises.append(sample.crises)
            shifted = sample.quarters + _SHIFT
            tests = logit.without_each_decade(*sample[:2], shifted, _MARGIN_QUARTERS)
            said = held_out(tests, sample.units, shifted)
            doubts["crisis", h] = against_base_rate(said, sample.labels, HELD_OUT_DECADES)
            own = _units(paths, readings, origins + h)
            past[h] = held_out(tests, np.nan_to_num(own), origins + h + _SHIFT)
        diagnostics = {
            "crises_learnt_from": {"crisis": min(crises)},
            "crises_dated_through": {"crisis": dated_through(snapshot)},
            "drivers": {"crisis": drivers},
        }
        return FittedStress(parameters, diagnostics | as_diagnostics(doubts), Record(origins, past))

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        paths, found = own_paths(snapshot)
        used = {name for coefficients in fitted.parameters.values() for name in coefficients}
        dated = {economy_of(part) for part in snapshot.inputs["panel_crises"]}
        for name, signal in SIGNALS.items():
            panel = snapshot.inputs.get(signal.panel_role, ())
            if name in used and name != WORLD:
                found |= measured(name, panel).unusable
            elif name in paths and name != WORLD:
                (part,) = snapshot.inputs[signal.role]
                if paths[name].empty:
                    found[part.name] = "it is too short to be compared with its own past"
                elif name in _readings(paths, snapshot.origin, max(map(int, fitted.parameters))):
                    found[part.name] = _no_panel(signal.panel_role, bool(panel))
                else:
                    found[part.name] = lacking(part, snapshot.origin)
        if WORLD not in used and "panel_credit_gaps" in snapshot.inputs:
            found["panel_credit_gaps"] = "it has no value for the world within a year of the origin"
        for part in snapshot.inputs["panel_house_prices"]:
            if economy_of(part) not in dated:
                found[part.name] = f"'panel_crises' has no dates for {economy_of(part)}"
        return found

    def _logit(self, readings: dict[str, _Reading]) -> WorldLogit:
        slopes = [
            SIGNALS[name].prior * _FADING ** (max(each.age / 3 - 1, 0) * SIGNALS[name].is_stress)
            for name, each in readings.items()
        ]
        precision = [_CONSTANT_PRECISION, *[self.prior_sd**-2] * len(slopes)]
        return WorldLogit(np.array([_PRIOR_CONSTANT, *slopes]), np.array(precision))

    def _sample(
        self, panels: dict[str, pd.DataFrame], labels: pd.DataFrame, readings: dict[str, _Reading]
    ) -> _Sample:
        """Each signal is as old, before its label, as the economy's is before the forecast."""
        quarters, outcomes = labels.index.to_numpy(), labels.to_numpy()
        units = _units(panels, readings, quarters)
        # Shares are always some way under their high, so zero cannot stand for a missing value.
        needed = [n == SHARES if SHARES in readings else n != WORLD for n in readings]
        rows = ~np.isnan(outcomes) & ~np.isnan(units[..., needed]).all(axis=-1)
        began = np.diff((outcomes == 1).astype(int), axis=0, prepend=0) == 1
        episodes = began.cumsum(axis=0) * outcomes.shape[1] + np.arange(outcomes.shape[1])
        if (crises := len(np.unique(episodes[rows & (outcomes == 1)]))) < self.min_crises:
            raise FitError(
                f"the panel has {crises} crises that are at least 24 months old and have data, and "
                f"the model needs {self.min_crises}: add countries or earlier data. A country's "
                "series must share the end of their names, as in world-crises.JP"
            )
        dates = np.broadcast_to(quarters[:, None], rows.shape)[rows]
        return _Sample(np.nan_to_num(units[rows]), outcomes[rows], dates, crises)


def _no_panel(role: str, is_given: bool) -> str:
    if is_given:
        return f"no usable series of '{role}' has a country of 'panel_crises' after its last dot"
    return f"there is no '{role}' to learn its weight from"


def _panels(
    snapshot: Snapshot, paths: dict[str, pd.Series], countries: pd.Index
) -> dict[str, pd.DataFrame]:
    """For each of the economy's signals that can be weighed, a column for each of `countries`."""
    panels = {}
    for name, path in paths.items():
        if name == WORLD:
            everywhere = np.repeat(path.to_numpy()[:, None], len(countries), axis=1)
            panels[name] = pd.DataFrame(everywhere, path.index)
            continue
        values = measured(name, snapshot.inputs.get(SIGNALS[name].panel_role, ())).values
        # One that is zero in usual times can keep its prior without shifting the constant.
        if SIGNALS[name].usual or not values.columns.intersection(countries).empty:
            panels[name] = values.reindex(columns=countries)
    return panels


def _readings(paths: dict[str, pd.Series], origin: pd.Period, horizon: int) -> dict[str, _Reading]:
    end, found = last_month(origin.ordinal + horizon), {}
    for name, path in paths.items():
        recent = path.loc[last_month(origin.ordinal) - _STALE_MONTHS : end]
        if len(recent):
            month = int(recent.index[-1])
            found[name] = _Reading(float(recent.iloc[-1]), month, end - month)
    return found


def _units(
    measures: dict[str, pd.DataFrame] | dict[str, pd.Series],
    readings: dict[str, _Reading],
    quarters: np.ndarray,
) -> np.ndarray:
    ends = last_month(quarters)
    columns = [SIGNALS[n].units(at_months(measures[n], ends - r.age)) for n, r in readings.items()]
    return np.stack(columns, axis=-1)


def _drivers(snapshot: Snapshot, readings: dict[str, _Reading], slopes: np.ndarray) -> list[Json]:
    """What each signal multiplies the odds by, the largest first."""
    found: list[Json] = []
    for (name, reading), slope in zip(readings.items(), slopes, strict=True):
        signal, month = SIGNALS[name], period_at(reading.month, "monthly")
        found.append(
            {
                "series": signal.role if name == WORLD else snapshot.inputs[signal.role][0].name,
                "period": str(month if signal.step == "monthly" else month.asfreq("Q")),
                "reading": signal.words(reading.measure),
                "odds_factor": float(np.exp(slope * signal.units(np.array(reading.measure)))),
            }
        )
    return sorted(found, key=lambda driver: -driver["odds_factor"])
