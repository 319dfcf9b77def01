"""Solving a small linear system inside an optimiser's loop."""

import numpy as np


def solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """As `np.linalg.solve`, whose checks take three times as long as LAPACK does at this size."""
    from scipy.linalg.lapack import dgesv

    if not len(vector):
        return vector
    *_, solution, singular_at = dgesv(matrix, vector)
    if singular_at:
        raise np.linalg.LinAlgError("Singular matrix")
    return np.asarray(solution)
