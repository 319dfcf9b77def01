"""Neftci's recursion for the probability that the current phase has ended, and its hazard."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

Phase = Literal["expansion", "contraction"]

OTHER: dict[Phase, Phase] = {"expansion": "contraction", "contraction": "expansion"}
_MAX_EVIDENCE = 30.0  # keeps the likelihood ratio finite and above zero
MAX_HAZARD = 0.99
_SHAPES = (0.1, 10.0)  # phases of equal length would send the shape to infinity


class Hazard(NamedTuple):
    """The chance that a phase of the cycle ends, given how long it has lasted: Weibull's.

    `scale * shape * t ** (shape - 1)`, where t is 1 at the shortest past phase's length.
    """

    shape: float
    scale: float
    shortest: int

    def at(self, months: int) -> float:
        t = months - self.shortest + 1
        return min(self.scale * self.shape * t ** (self.shape - 1), MAX_HAZARD) if t > 0 else 0.0


class HazardFit(NamedTuple):
    hazard: Hazard
    constant_hazard_p_value: float  # of the likelihood-ratio test that the shape is 1


def fit_hazard(lengths: Sequence[int], open_length: int = 0) -> HazardFit:
    """Maximum likelihood on finished phases, and on an open one as a censored observation."""
    from scipy.optimize import brentq

    shortest, count = min(lengths), len(lengths)
    spans = np.array([*lengths, open_length], float) - shortest + 1
    logs = np.log(spans[spans > 0])
    finished = logs[:count].sum()

    def scale(shape: float) -> float:
        return float(count / np.exp(shape * logs).sum())

    def log_likelihood(shape: float) -> float:
        return count * (math.log(scale(shape) * shape) - 1) + (shape - 1) * finished

    def slope(shape: float) -> float:
        return count / shape + finished - scale(shape) * (np.exp(shape * logs) @ logs)

    shape = _SHAPES[1] if slope(_SHAPES[1]) >= 0 else float(brentq(slope, *_SHAPES))
    gain = max(log_likelihood(shape) - log_likelihood(1.0), 0.0)
    # Twice the gain is chi-squared with one degree of freedom.
    return HazardFit(Hazard(shape, scale(shape), shortest), math.erfc(math.sqrt(gain)))


class Normal(NamedTuple):
    mean: float
    deviation: float

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        return -0.5 * ((values - self.mean) / self.deviation) ** 2 - math.log(self.deviation)


def contraction_evidence(growth: np.ndarray, densities: Mapping[Phase, Normal]) -> np.ndarray:
    """The log likelihood ratio of contraction to expansion; 0 where growth is unknown."""
    down, up = densities["contraction"], densities["expansion"]
    # The wider density wins in both tails, so a boom could read as a recession (or a crash as a
    # recovery). Growth beyond the point where the ratio turns round counts as that point.
    curvature = up.deviation**-2 - down.deviation**-2
    if curvature != 0:
        vertex = (up.mean / up.deviation**2 - down.mean / down.deviation**2) / curvature
        growth = np.minimum(growth, vertex) if curvature > 0 else np.maximum(growth, vertex)
    evidence = np.nan_to_num(down.log_density(growth) - up.log_density(growth))
    return np.clip(evidence, -_MAX_EVIDENCE, _MAX_EVIDENCE)


@dataclass
class Spell:
    """One phase of the cycle, and the probability that it is over."""

    phase: Phase
    months: int = 0
    ended: float = 0.0

    def observe(self, evidence: float, hazards: Mapping[Phase, Hazard]) -> None:
        hazard = hazards[self.phase].at(self.months)
        ratio = math.exp(evidence if self.phase == "expansion" else -evidence)
        over = (self.ended + hazard * (1 - self.ended)) * ratio
        self.ended = over / (over + (1 - self.ended) * (1 - hazard))
        self.months += 1


class Reading(NamedTuple):
    phase: Phase
    months: int  # in that phase
    provisional: bool
    recession: float
    peak: float
    trough: float


def readings(
    phase: Phase, evidence: Iterable[float], hazards: Mapping[Phase, Hazard], flip_at: float
) -> Iterator[Reading]:
    """One a month from the start of an announced phase, flipping when its end passes `flip_at`."""
    current, previous, flipped_at = Spell(phase), None, 1.0
    for month in evidence:
        current.observe(month, hazards)
        if previous is not None:
            previous.observe(month, hazards)
        if current.ended > flip_at:
            previous, flipped_at = current, current.ended
            current = Spell(OTHER[current.phase], months=1)
        yield _reading(current, previous, flipped_at)


def _reading(current: Spell, previous: Spell | None, flipped_at: float) -> Reading:
    # A flip is not a certainty: the phase holds if the last one really ended and this one has not.
    holds = (1.0 if previous is None else previous.ended) * (1 - current.ended)
    state = (current.phase, current.months, previous is not None)
    if current.phase == "contraction":
        return Reading(*state, recession=holds, peak=flipped_at, trough=current.ended)
    return Reading(*state, recession=1 - holds, peak=current.ended, trough=flipped_at)
