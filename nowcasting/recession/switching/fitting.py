"""From a snapshot to a fitted switching model, and from that to forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import FittedAtHorizons, Json
from nowcasting.pooling.record import Record
from nowcasting.recession.dating import crossings
from nowcasting.recession.growth import Growth, month_name
from nowcasting.recession.switching.adaptation import TrendMonths
from nowcasting.recession.switching.estimation import Estimate
from nowcasting.recession.switching.inference import Inference, infer
from nowcasting.recession.switching.plausibility import missed_slumps, upside_down
from nowcasting.recession.switching.regimes import FAULTS
from nowcasting.recession.switching.search import Recipe, as_filtered, search
from nowcasting.recession.switching.structure import Parameters, Structure
from nowcasting.rows import Forecast
from nowcasting.skill import NO_CYCLE

MAX_MONTHS_BEHIND = 12
_SAME_OPTIMUM = 1e-3


class Panel(NamedTuple):
    """The indexes' growth on one calendar, from their first `lags` + 1 shared months in a row."""

    growths: list[Growth]
    months: np.ndarray
    values: np.ndarray  # by index and month

    @classmethod
    def of(cls, snapshot: Snapshot, roles: Sequence[str], lags: int) -> "Panel":
        if missing := [role for role in roles if role not in snapshot.inputs]:
            raise FitError(
                f"there is no {missing[0]} index: set the monitor's '{missing[0]}' input"
            )
        growths = [Growth.of(snapshot, role) for role in roles]
        for growth in growths:
            if snapshot.origin.ordinal - growth.months[-1] > MAX_MONTHS_BEHIND:
                raise FitError(
                    f"'{growth.name}' ends in {month_name(growth.months[-1])}, too long before "
                    f"{snapshot.origin}: update it, or take it out of the monitor's inputs"
                )
        first = min(growth.months[0] for growth in growths)
        months = np.arange(first, max(growth.months[-1] for growth in growths) + 1)
        values = np.full((len(roles), len(months)), np.nan)
        for row, growth in zip(values, growths, strict=True):
            row[growth.months - first] = growth.values
        shared = ~np.isnan(values).any(axis=0)
        runs = np.flatnonzero(np.convolve(shared, np.ones(lags + 1)) > lags) - lags
        if not len(runs) or months[runs[0] + lags] > snapshot.origin.ordinal:
            names = " and ".join(f"'{growth.name}'" for growth in growths)
            raise FitError(
                f"the growth of {names} is never known for {lags + 1} months in a row by "
                f"{snapshot.origin}: supply a longer history"
            )
        return cls(growths, months[runs[0] :], values[:, runs[0] :])

    def clipped(self, usual: Sequence[UsualRange]) -> np.ndarray:
        return np.array([each.clip(row) for each, row in zip(usual, self.values, strict=True)])


@dataclass
class FittedSwitching(FittedAtHorizons):
    fitted_on: str  # the snapshot's fingerprint
    forecasts: list[Forecast]  # from that snapshot, as the fit has filtered it already
    refusal: str | None = None  # why its regimes are no cycle; it can then only be inspected
    filtered: tuple[np.ndarray, np.ndarray] | None = None  # its months and their probabilities

    def record(self, snapshot: Snapshot) -> Record:
        if self.filtered is not None and snapshot.fingerprint == self.fitted_on:
            return _carried_forward(self.parameters, *self.filtered, self.horizons)
        return switching_record(self.parameters, snapshot, self.horizons)

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        if self.refusal is not None:
            raise FitError(self.refusal)
        if snapshot.fingerprint == self.fitted_on:
            return list(self.forecasts)
        panel = Panel.of(snapshot, self.parameters["indexes"], self.parameters["structure"]["lags"])
        return _forecast(self.parameters, panel, snapshot.origin, self.horizons)[0]


def _forecast(
    stored: Json, panel: Panel, origin: pd.Period, horizons: tuple[int, ...]
) -> tuple[list[Forecast], Inference]:
    structure = Structure(**stored["structure"])
    growth = as_filtered(stored, panel.values)
    ahead = max(0, origin.ordinal + max(horizons, default=0) - panel.months[-1])
    inference = infer(structure, Parameters.from_lists(stored), growth, ahead)
    path = inference.filtered[origin.ordinal - panel.months[structure.lags] :].tolist()
    return [Forecast("recession", h, "probability", path[h]) for h in horizons], inference


def fit_switching(
    snapshot: Snapshot,
    roles: Sequence[str],
    candidates: Sequence[Structure],
    starts: int,
    horizons: tuple[int, ...],
    if_smoothed: Sequence[Structure] = (),
    trend_months: TrendMonths = 0,
) -> FittedSwitching:
    """SIC chooses among `candidates`, or among `if_smoothed` where the first index is smoothed."""
    recipe = Recipe(tuple(roles), tuple(candidates), tuple(if_smoothed), starts, trend_months)
    panel = Panel.of(snapshot, roles, max(structure.lags for structure in candidates))
    usual = [growth.usual_range() for growth in panel.growths]
    found = search(recipe, panel.values, usual)
    stored, estimate = found.stored, found.estimate
    structure = estimate.problem.structure
    forecasts, inference = _forecast(stored, panel, snapshot.origin, horizons)
    months = panel.months[structure.lags :]
    filtered, smoothed = inference.filtered[: len(months)], inference.smoothed[: len(months)]
    turns = crossings(smoothed)
    filled = np.concatenate([growth.filled for growth in panel.growths])
    name, fault = panel.growths[0].name, FAULTS.get(estimate.regimes.pattern)
    diagnostics = {
        **_summary(estimate, found.optima),
        "traits": {trait: round(value, 3) for trait, value in found.traits._asdict().items()},
        "adapted": found.traits.in_words(name, structure.lags, stored["trend_months"]),
        "dated_turns": [{"turn": kind, "period": month_name(months[n] - 1)} for kind, n in turns],
        "filled_months": [month_name(month) for month in np.unique(filled)],
        "outlier_months": [month_name(month) for month in panel.months[found.outlying]],
    }
    if len(found.rivals) > 1:
        tried = ((each.problem.structure, each.sic) for each in found.rivals)
        diagnostics["candidates"] = [
            {"lags": each.lags, "lead": each.lead, "sic": round(sic, 2)} for each, sic in tried
        ]
    if snapshot.turns is not None and snapshot.turns.turns:
        advice = "rely on the models that learn from the chronology"
    else:
        advice = "name an economy or a chronology, so that other models can learn from its dates"
        first, *others = snapshot.inputs[roles[0]]
        if not others and not first.invert:  # or else the user has said which way is up
            fault = fault or upside_down(panel.clipped(usual)[0])
        growth = as_filtered(stored, panel.values)[0]
        fault = fault or missed_slumps(growth, filtered, estimate.regimes.growth, len(roles) == 1)
    fit = horizons, stored, diagnostics, snapshot.fingerprint
    if fault is None:
        return FittedSwitching(*fit, forecasts, filtered=(months, filtered))
    fewer = " or fewer 'lags'" if structure.lags else ""
    refusal = (
        f"{NO_CYCLE} in '{name}': {fault}; try another measure of activity{fewer}, or {advice}"
    )
    return FittedSwitching(*fit, [], refusal, (months, filtered))


def _summary(estimate: Estimate, optima: Sequence[Estimate]) -> Json:
    errors, regimes = estimate.standard_errors(), estimate.regimes
    gaps = [abs(each.log_likelihood - estimate.log_likelihood) for each in optima]
    return {
        "observations": estimate.problem.months,
        "log_likelihood": estimate.log_likelihood,
        "best_log_likelihood": optima[0].log_likelihood,
        "sic": estimate.sic,
        "converged": estimate.converged,
        "starts_agreeing": sum(gap < _SAME_OPTIMUM for gap in gaps),
        "variance_at_floor": estimate.at_floor,
        "pattern": regimes.pattern,
        "is_cycle": regimes.is_cycle,
        "regimes": _brief(regimes._asdict()),
        "standard_errors": None if errors is None else _brief(errors._asdict()),
    }


def _brief(arrays: dict[str, np.ndarray]) -> Json:
    """To four digits, as every issue stores them."""
    return {
        name: np.reshape([float(f"{value:.4g}") for value in array.flat], array.shape).tolist()
        for name, array in arrays.items()
    }


def switching_record(parameters: Json, snapshot: Snapshot, horizons: tuple[int, ...]) -> Record:
    """Each month's filtered probability, carried forward by the chain's transitions."""
    structure, values = Structure(**parameters["structure"]), Parameters.from_lists(parameters)
    panel = Panel.of(snapshot, parameters["indexes"], structure.lags)
    growth = as_filtered(parameters, panel.values)
    filtered = infer(structure, values, growth).filtered
    return _carried_forward(parameters, panel.months[structure.lags :], filtered, horizons)


def _carried_forward(
    parameters: Json, months: np.ndarray, filtered: np.ndarray, horizons: tuple[int, ...]
) -> Record:
    leave = 1 - np.array(parameters["stay"])
    long_run, persistence = leave[1] / leave.sum(), 1 - leave.sum()
    paths = long_run + (filtered - long_run) * persistence ** np.array(horizons)[:, None]
    return Record(months, dict(zip(horizons, paths.clip(0, 1), strict=True)))
