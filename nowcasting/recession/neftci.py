"""Neftci's recursion for the probability that the current phase has ended."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from nowcasting.recession.weibull import Hazard

Phase = Literal["expansion", "contraction"]

OTHER: dict[Phase, Phase] = {"expansion": "contraction", "contraction": "expansion"}
_MAX_EVIDENCE = 30.0  # keeps the likelihood ratio finite and above zero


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
    evidence = down.log_density(growth) - up.log_density(growth)
    return np.where(np.isnan(evidence), 0.0, evidence).clip(-_MAX_EVIDENCE, _MAX_EVIDENCE)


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
