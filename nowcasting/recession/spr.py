from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd
from pydantic import Field

from nowcasting.cache import remembered
from nowcasting.data.chronology import KnownTurns, Turn, TurnKind
from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, FittedAtHorizons, Json, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.growth import Growth
from nowcasting.recession.judged import JudgedModel
from nowcasting.recession.labels import (
    MIN_MONTHS_IN_PHASE,
    known_turns,
    label_diagnostics,
    labelled_design,
)
from nowcasting.recession.lead import granger_tests, record_at_turns
from nowcasting.recession.neftci import Normal, Phase, Reading, contraction_evidence, readings
from nowcasting.recession.record import refits
from nowcasting.recession.weibull import Hazard, HazardFit, fit_hazard
from nowcasting.rows import Forecast

MIN_PHASES = 3
_PHASE_AFTER: dict[TurnKind, Phase] = {"trough": "expansion", "peak": "contraction"}
_PHASES = tuple(_PHASE_AFTER.values())


class SequentialProbability(JudgedModel):
    """Sequential probability recursion.

    Each month updates the probability that the phase has ended, from a Weibull hazard and the
    leading index's growth in each phase. Source: Neftci (1982); Matsuoka (1998).
    """

    name = "spr"
    needs_turns = True
    uses = ("coincident",)  # for the Granger tests alone
    variables = ("recession", "peak", "trough")

    flip_at: float = Field(0.8, gt=0, le=1, description="The phase flips provisionally above this.")
    rescale_through: str | None = Field(
        None,
        pattern=r"^[12]\d{3}-(0[1-9]|1[0-2])$",
        description="The last month of a high-growth era.",
    )

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        known = known_turns(snapshot)
        growth = Growth.of(snapshot, "leading")
        usual = growth.usual_range()
        parameters, fits, rescaled = self.estimate(growth, usual, known)
        reading = _read(parameters, growth, known)
        diagnostics = {
            "phase": reading.phase,
            "months_in_phase": reading.months,
            "provisional": reading.provisional,
            "constant_hazard_p_value": {p: fit.constant_hazard_p_value for p, fit in fits.items()},
            "rescaled_phases": rescaled,
            "turns": record_at_turns(growth, known),
            **growth.diagnostics(usual),
            **label_diagnostics(known),
        }
        if "coincident" in snapshot.inputs:
            try:
                diagnostics["granger"] = granger_tests(growth, Growth.of(snapshot, "coincident"))
            except FitError as error:  # the forecast does not rest on it
                diagnostics["granger"] = {"not_tested": str(error)}
        return FittedSequentialProbability(task.horizons, parameters, diagnostics, self)

    def estimate(
        self, growth: Growth, usual: UsualRange, known: KnownTurns
    ) -> tuple[Json, dict[Phase, HazardFit], list[Phase]]:
        """The parameters, the fits of the hazards, and the phases that were rescaled."""
        densities, rescaled = self._densities(growth, usual, known)
        fits = {phase: _fit_phase(known, after) for after, phase in _PHASE_AFTER.items()}
        parameters = {
            "flip_at": self.flip_at,
            "usual_range": list(usual),
            "densities": {phase: density._asdict() for phase, density in densities.items()},
            "hazards": {phase: fit.hazard._asdict() for phase, fit in fits.items()},
        }
        return parameters, fits, rescaled

    def _densities(
        self, growth: Growth, usual: UsualRange, known: KnownTurns
    ) -> tuple[dict[Phase, Normal], list[Phase]]:
        through = known.labelled_through.ordinal if known.labelled_through else 0
        seen = slice(growth.months.searchsorted(through, "right"))
        first, second, rescaled = _normals(
            usual.mask(growth.values[seen]), growth.months[seen], known, self.rescale_through
        )
        densities = dict(zip(_PHASES, (first, second), strict=True))
        if densities["contraction"].mean >= densities["expansion"].mean - 1e-8:
            raise FitError(
                f"'{growth.name}' grew no more slowly in known contractions than in expansions: "
                "check the chronology, or set 'invert' on a series that rises in recessions"
            )
        return densities, list(rescaled)


@remembered(256)  # a record's samples recur at each issue until the data is revised
def _normals(
    growth: np.ndarray, months: np.ndarray, known: KnownTurns, rescale_through: str | None
) -> tuple[Normal, Normal, tuple[Phase, ...]]:
    """Of growth in each phase, and the phases that were rescaled."""
    column, labels, months = labelled_design(growth[:, None], months, known.labels(), horizon=0)
    era_end = pd.Period(rescale_through, "M").ordinal if rescale_through else -np.inf
    floor = 0.1 * column.std()
    normals, rescaled = [], []
    for phase in _PHASES:
        inside = labels == (phase == "contraction")
        values, early = column[inside, 0], months[inside] <= era_end
        if min(early.sum(), (~early).sum()) >= MIN_MONTHS_IN_PHASE and values[early].std() > 0:
            old, new = values[early], values[~early]
            values[early] = (old - old.mean()) * new.std() / old.std() + new.mean()
            rescaled.append(phase)
        normals.append(Normal(float(values.mean()), float(max(values.std(ddof=1), floor))))
    return normals[0], normals[1], tuple(rescaled)


@dataclass
class FittedSequentialProbability(FittedAtHorizons):
    model: SequentialProbability = field(default_factory=SequentialProbability)

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        reading = _read(self.parameters, Growth.of(snapshot, "leading"), known_turns(snapshot))
        return [
            Forecast(variable, horizon, "probability", getattr(reading, variable))
            for variable in SequentialProbability.variables
            for horizon in self.horizons
        ]

    def record(self, snapshot: Snapshot) -> Record:
        growth, known = Growth.of(snapshot, "leading"), known_turns(snapshot)
        usual = UsualRange(*self.parameters["usual_range"])
        path = np.full(len(growth.months), np.nan)
        for served, then in refits(known, growth.months):
            with suppress(FitError):
                parameters = self.model.estimate(growth, usual, then)[0]
                path[served] = _path(parameters, growth, known, growth.months[served])
        return Record(growth.months, dict.fromkeys(self.horizons, path))


def _path(parameters: Json, growth: Growth, known: KnownTurns, months: np.ndarray) -> np.ndarray:
    """Each month's reading starts from the last turn announced by the end of the next."""
    first, stop = int(months[0]), int(months[-1]) + 1
    path = np.full(len(months), np.nan)
    for turn, span in zip(known.turns, pairwise([*_first_readings(known), stop]), strict=True):
        start, end = max(span[0], first), min(span[1], stop)
        if start < end:
            since = _readings(parameters, growth, turn, end - 1)[start - end :]
            path[start - first : end - first] = [reading.recession for reading in since]
    return path


@lru_cache(maxsize=4)  # each refit of a record asks again
def _first_readings(known: KnownTurns) -> tuple[int, ...]:
    """For each turn, the first month whose reading starts from it."""
    return tuple(
        max(12 * (turn.announced.year - 1970) + turn.announced.month - 2, turn.period.ordinal + 1)
        for turn in known.turns
    )


@lru_cache(maxsize=512)  # a record asks for the same past fits at every issue
def _fit_phase(known: KnownTurns, after: TurnKind) -> HazardFit:
    lengths = known.lengths_after(after)
    if len(lengths) < MIN_PHASES:
        raise FitError(
            f"the chronology has {len(lengths)} finished {_PHASE_AFTER[after]}s so far; "
            f"the hazard needs at least {MIN_PHASES}"
        )
    last = known.turns[-1]
    is_open = last.kind == after
    return fit_hazard(lengths, (known.labelled_through - last.period).n if is_open else 0)


def _read(parameters: Json, growth: Growth, known: KnownTurns) -> Reading:
    """The recursion from the last announced turn before the origin, up to the origin."""
    origin = growth.months[-1]
    passed = [turn for turn in known.turns if turn.period.ordinal < origin]
    if not passed:
        raise FitError(f"'{growth.name}' ends before the chronology's first turning point")
    months = origin - passed[-1].period.ordinal
    phase = _PHASE_AFTER[passed[-1].kind]
    if len(passed) < len(known.turns):  # the chronology is ahead of the data: nothing to infer
        down = float(phase == "contraction")
        return Reading(phase, int(months), False, recession=down, peak=down, trough=1 - down)
    return _readings(parameters, growth, passed[-1], origin)[-1]


def _readings(parameters: Json, growth: Growth, turn: Turn, last: int) -> tuple[Reading, ...]:
    """One for each month after `turn`, through `last`."""
    months = last - turn.period.ordinal
    seen = growth.values[: growth.months.searchsorted(last, "right")][-months:]
    since_turn = np.concatenate([np.full(months - len(seen), np.nan), seen])
    evidence = contraction_evidence(
        UsualRange(*parameters["usual_range"]).clip(since_turn),
        {phase: Normal(**parameters["densities"][phase]) for phase in _PHASES},
    )
    hazards = {phase: Hazard(**parameters["hazards"][phase]) for phase in _PHASES}
    return _recursion(_PHASE_AFTER[turn.kind], evidence, hazards, parameters["flip_at"])


@remembered(256)  # a record's spells recur at each issue too
def _recursion(
    phase: Phase, evidence: np.ndarray, hazards: dict[Phase, Hazard], flip_at: float
) -> tuple[Reading, ...]:
    return tuple(readings(phase, evidence.tolist(), hazards, flip_at))
