from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field

from nowcasting.data.inputs import economy_of
from nowcasting.data.omissions import lacking
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.logit import logit_probability
from nowcasting.housing.countries import dated_through
from nowcasting.housing.pooled_panel import (
    GROWTH_QUARTERS,
    SIGNALS,
    Panel,
    build_panel,
    signals_at,
    world_gap,
)
from nowcasting.housing.world_logit import HELD_OUT_DECADES, WorldLogit, held_out
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.rows import Forecast
from nowcasting.skill import Doubt, against_base_rate, as_diagnostics

# Log odds for a unit of each of SIGNALS. All raise the risk, and credit is the better sign.
_PRIOR_SLOPES = np.array([0.6, 0.3, 0.6])
_PRIOR_HAZARD = 0.005  # a quarter, with every signal at zero: near the panel's rate before 2000
_COLUMN_CHOICES = ((0, 1, 2), (0, 2), (1, 2), (0, 1), (0,), (1,))  # best first
_STALE_QUARTERS = 4  # credit gaps come out later than most house-price indexes


class _Logits(NamedTuple):
    columns: tuple[int, ...]
    coefficients: dict[int, np.ndarray]  # by horizon
    crises: int  # the fewest behind any horizon

    @property
    def signals(self) -> list[str]:
        return [SIGNALS[column] for column in self.columns]


@dataclass
class _FittedPooled(Fitted):
    choices: list[_Logits]
    parameters: Json
    diagnostics: Json

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        signals = _latest_signals(snapshot)
        logits = _best_for(signals, self.choices)
        used = signals[list(logits.columns)]
        return [
            Forecast("crisis_onset", horizon, "probability", float(logit_probability(each, used)))
            for horizon, each in logits.coefficients.items()
        ]


class CrisisPooled(Model):
    """The probability that a banking crisis starts, learnt from many countries' crises.

    One logit a horizon on the credit gap, house-price growth and the world's credit gap, shrunk
    towards known signs. Source: nowcastd's own, on Laeven and Valencia's dates.
    """

    name = "crisis-pooled"
    needs = ("panel_house_prices", "panel_crises")
    uses = ("panel_credit_gaps", "credit_gap")
    frequencies = ("quarterly",)
    variables = ("crisis_onset",)

    prior_sd: float = Field(0.1, ge=0.001, le=100, description="Of each coefficient's prior.")
    min_crises: int = Field(5, ge=1, description="With fewer in the panel, the fit fails.")

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        panel = build_panel(snapshot)
        choices, most = [], 0
        for columns in _COLUMN_CHOICES:
            samples = {horizon: panel.sample(columns, horizon) for horizon in task.horizons}
            crises = min(count for _, _, count in samples.values())
            most = max(most, crises)
            if crises < self.min_crises:
                continue
            coefficients = {
                horizon: self._logit(columns, horizon).fit(signals, onsets)
                for horizon, (signals, onsets, _) in samples.items()
            }
            choices.append(_Logits(columns, coefficients, crises))
        if not choices:
            raise FitError(
                f"the panel has {most} crises that are at least 24 months old and have data before "
                f"them, and the model needs {self.min_crises}: add countries or earlier data"
            )
        used = _best_for(_latest_signals(snapshot), choices)
        parameters = {
            "+".join(logits.signals): {
                str(horizon): dict(zip(["constant", *logits.signals], each.tolist(), strict=True))
                for horizon, each in logits.coefficients.items()
            }
            for logits in choices
        }
        diagnostics = {
            "crises_learnt_from": {"crisis_onset": used.crises},
            "crises_dated_through": {"crisis_onset": dated_through(snapshot)},
            "signals": used.signals,
        }
        doubts = {("crisis_onset", h): self._tested(panel, used.columns, h) for h in task.horizons}
        return _FittedPooled(choices, parameters, diagnostics | as_diagnostics(doubts))

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        found, latest = {}, dict(zip(SIGNALS, _latest_signals(snapshot), strict=True))
        unused = set(SIGNALS) - set(fitted.diagnostics["signals"])
        few = f"the panel has under {self.min_crises} crises with this signal before them"
        for role, signal in (("credit_gap", "credit_gap"), (snapshot.main, "house_price_growth")):
            for part in snapshot.inputs.get(role, ()) if signal in unused else ():
                if not np.isnan(latest[signal]):
                    found[part.name] = few
                elif role == snapshot.main:
                    found[part.name] = f"it has no growth over {GROWTH_QUARTERS} quarters"
                else:
                    found[part.name] = lacking(part, snapshot.origin)
        if "panel_credit_gaps" in snapshot.inputs and {"credit_gap", "world_credit_gap"} <= unused:
            found["panel_credit_gaps"] = f"it is out of date, or {few}"
        dated = {economy_of(part) for part in snapshot.inputs["panel_crises"]}
        for part in snapshot.inputs["panel_house_prices"]:
            if economy_of(part) not in dated:
                found[part.name] = f"'panel_crises' has no dates for {economy_of(part)}"
        return found

    def _tested(self, panel: Panel, columns: tuple[int, ...], horizon: int) -> Doubt | None:
        signals, onsets, _ = panel.sample(columns, horizon)
        quarters = panel.quarters[panel.usable(columns, horizon)[0]]
        logit = self._logit(columns, horizon)
        tests = logit.without_each_decade(signals, onsets, quarters, horizon)
        return against_base_rate(held_out(tests, signals, quarters), onsets, HELD_OUT_DECADES)

    def _logit(self, columns: tuple[int, ...], horizon: int) -> WorldLogit:
        calm = (1 - _PRIOR_HAZARD) ** horizon
        prior = np.append(np.log((1 - calm) / calm), _PRIOR_SLOPES[list(columns)])
        # A crisis is the outcome of `horizon` rows, but counts once.
        return WorldLogit(prior, np.full(len(prior), horizon / self.prior_sd**2))


def _latest_signals(snapshot: Snapshot) -> np.ndarray:
    """Each signal at the origin, or else in the last year; NaN if it has no such value."""
    (prices,), (gap,) = snapshot.inputs[snapshot.main], snapshot.inputs.get("credit_gap", (None,))
    quarters = snapshot.origin.ordinal - np.arange(_STALE_QUARTERS + 1)
    recent = signals_at(prices.as_level(), gap, world_gap(snapshot), quarters)
    return recent[np.isnan(recent).argmin(axis=0), np.arange(len(SIGNALS))]


def _best_for(signals: np.ndarray, choices: list[_Logits]) -> _Logits:
    for logits in choices:
        if not np.isnan(signals[list(logits.columns)]).any():
            return logits
    raise FitError(
        f"the economy has no signal that the panel has enough crises for: it needs "
        f"{GROWTH_QUARTERS + 1} quarters of house prices, or a credit gap at most "
        f"{_STALE_QUARTERS} quarters old, and the same input for the panel"
    )
