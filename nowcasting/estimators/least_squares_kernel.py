"""The compiled loops of least_squares.py."""

import numpy as np

from nowcasting.estimators.compiled import compiled


@compiled
def triangle(columns: np.ndarray) -> np.ndarray:
    """The R of QR, by modified Gram-Schmidt. `columns` has a row for each, and is overwritten."""
    size, count = columns.shape
    factor = np.zeros((size, size))
    for i in range(size):
        column, squares = columns[i], 0.0
        for t in range(count):
            squares += column[t] * column[t]
        if squares == 0:
            continue
        factor[i, i] = np.sqrt(squares)
        for j in range(i + 1, size):
            later, product = columns[j], 0.0
            for t in range(count):
                product += column[t] * later[t]
            factor[i, j], slope = product / factor[i, i], product / squares
            for t in range(count):
                later[t] -= slope * column[t]
    return factor


@compiled
def nested_criteria(factor: np.ndarray, count: int) -> np.ndarray:
    """The SIC of each nested regression of the last column, from the `triangle` of `count` rows."""
    total = 0.0
    for i in range(len(factor)):
        total += factor[i, -1] ** 2
    criteria, squares = np.empty(len(factor) - 1), 0.0
    for size in range(len(factor) - 1, 0, -1):
        squares += factor[size, -1] ** 2
        variance = max(squares, 1e-20 * total + 1e-300) / count  # the fit may be exact
        criteria[size - 1] = np.log(variance) + size * np.log(count) / count
    return criteria


@compiled
def expanding_products(
    columns: np.ndarray, size: int, ends: np.ndarray, ridge: float
) -> np.ndarray:
    """Of the first `size` columns with all of them, summed over the places before each end.

    Sums of squares are raised by the share `ridge`, and to one if they are zero.
    """
    sums = np.empty((len(ends), size, len(columns)))
    for i in range(size):
        for j in range(i, len(columns)):
            left, right, total, start = columns[i], columns[j], 0.0, 0
            for k in range(len(ends)):
                for t in range(np.uint64(start), np.uint64(ends[k])):  # unsigned, to vectorise
                    total += left[t] * right[t]
                sums[k, i, j], start = total, ends[k]
                if j == i:
                    sums[k, i, i] = total * (1 + ridge) if total > 0 else 1.0
                elif j < size:
                    sums[k, j, i] = total
    return sums


@compiled
def decaying_products(left: np.ndarray, right: np.ndarray, decay: float, first: int) -> np.ndarray:
    """Running sums of the rows' outer products, each `decay` times the last plus its own."""
    sums = np.zeros((max(len(left) - first, 0), left.shape[1], right.shape[1]))
    running = np.zeros((left.shape[1], right.shape[1]))
    for t in range(len(left)):
        for i in range(left.shape[1]):
            for j in range(right.shape[1]):
                running[i, j] = decay * running[i, j] + left[t, i] * right[t, j]
            if t >= first:
                for j in range(right.shape[1]):
                    sums[t - first, i, j] = running[i, j]
    return sums
