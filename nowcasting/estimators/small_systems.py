"""Solving a small linear system inside an optimiser's loop."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np


@cache  # an import statement costs as much as a solution
def _lapack() -> Callable[..., Any]:
    from scipy.linalg.lapack import dgesv

    return dgesv


def solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """As `np.linalg.solve`, whose checks take three times as long as LAPACK does at this size."""
    if not len(vector):
        return vector
    *_, solution, singular_at = _lapack()(matrix, vector)
    if singular_at:
        raise np.linalg.LinAlgError("Singular matrix")
    return np.asarray(solution)
