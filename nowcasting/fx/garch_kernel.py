"""The compiled recursion of garch.py."""

import numpy as np

from nowcasting.estimators.compiled import compiled


@compiled
def variances_after(
    shocks: np.ndarray, variance: float, terms: np.ndarray, largest_premium: float
) -> np.ndarray:
    omega, alpha, beta, premium = terms[0], terms[1], terms[2], terms[3]
    variances = np.empty(len(shocks))
    for t in range(len(shocks)):
        mean = premium * variance
        if mean * mean > largest_premium**2 * variance:
            mean *= largest_premium * variance**0.5 / abs(mean)
        variances[t] = variance = omega + alpha * (shocks[t] - mean) ** 2 + beta * variance
    return variances
