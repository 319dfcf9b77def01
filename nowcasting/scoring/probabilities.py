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
    from statsmodels.tools.eval_measures import mse

    return float(mse(probabilities, outcomes)) if len(outcomes) else math.nan


def brier_in_phase(probabilities: np.ndarray, outcomes: np.ndarray, phase: int) -> float:
    return brier(probabilities[outcomes == phase], outcomes[outcomes == phase])


def qps(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    return 2 * brier(probabilities, outcomes)


def log_losses(probabilities: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """By period, for Diebold-Mariano: scikit-learn gives only their mean."""
    given = np.where(outcomes == 1, probabilities, 1 - probabilities)
    return -np.log(np.maximum(given, LEAST_PROBABILITY))


def log_score(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    """Lower is better."""
    return float(log_losses(probabilities, outcomes).mean())


def hit_rate(probabilities: np.ndarray, outcomes: np.ndarray, threshold: float = 0.5) -> float:
    """The share of periods on the right side of the threshold."""
    from sklearn.metrics import accuracy_score

    return float(accuracy_score(outcomes == 1, probabilities > threshold))


def auroc(probabilities: np.ndarray, outcomes: np.ndarray) -> float:
    """The chance that an event got a higher probability than a non-event. Ties count half."""
    from sklearn.metrics import roc_auc_score

    return float(roc_auc_score(outcomes, probabilities)) if len(set(outcomes)) > 1 else math.nan


def calibration(probabilities: np.ndarray, outcomes: np.ndarray, bins: int = 10) -> list[Bin]:
    """Equal bins that include their upper edge. Empty ones are left out.

    scikit-learn's curve says neither which bins it kept nor how full they are.
    """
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
