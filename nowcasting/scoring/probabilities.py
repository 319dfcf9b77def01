"""Scores of the probabilities of an event whose outcomes are 0 or 1."""

import math
from typing import NamedTuple

import numpy as np

# A rule that says 0 or 1 would otherwise score infinity at its first miss.
LEAST_PROBABILITY = 1e-6


class Bin(NamedTuple):
    low: float
    high: float
    n: int
    forecast: float  # the mean probability
    observed: float  # how often the event followed


def brier(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    return float(np.square(probabilities - outcomes).mean()) if len(outcomes) else math.nan


def brier_in_phase(probabilities: np.ndarray, outcomes: np.ndarray, phase: int) -> float:
    return brier(probabilities[outcomes == phase], outcomes[outcomes == phase])


def qps(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    return 2 * brier(probabilities, outcomes)


def log_losses(probabilities: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    given = np.where(outcomes == 1, probabilities, 1 - probabilities)
    return -np.log(np.maximum(given, LEAST_PROBABILITY))


def log_score(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    """Lower is better."""
    return float(log_losses(probabilities, outcomes).mean())


def hit_rate(probabilities: np.ndarray, outcomes: np.ndarray, threshold: float = 0.5) -> float:
    """The share of periods on the right side of the threshold."""
    return float(((probabilities > threshold) == (outcomes == 1)).mean())


def auroc(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    """The chance that an event got a higher probability than a non-event. Ties count half."""
    events, others = probabilities[outcomes == 1], np.sort(probabilities[outcomes == 0])
    if not len(events) or not len(others):
        return math.nan
    beaten = np.searchsorted(others, events, "left") + np.searchsorted(others, events, "right")
    return float(beaten.mean() / (2 * len(others)))


def calibration(probabilities: np.ndarray, outcomes: np.ndarray, bins: int = 10) -> list[Bin]:
    """Equal bins that include their upper edge. Empty ones are left out."""
    edges = np.arange(bins + 1) / bins
    places = np.searchsorted(edges[1:-1], probabilities)
    return [
        Bin(
            float(edges[place]),
            float(edges[place + 1]),
            int((inside := places == place).sum()),
            float(probabilities[inside].mean()),
            float(outcomes[inside].mean()),
        )
        for place in np.unique(places)
    ]


def calibration_error(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    """The gap between probability and frequency, averaged over the bins by their size."""
    gaps = (b.n * abs(b.forecast - b.observed) for b in calibration(probabilities, outcomes))
    return sum(gaps) / len(outcomes)
