"""One series' own autoregression, as the covariance from which any missing value is expected."""

import numpy as np

_MOST_PERSISTENT = 0.995


def fit_autoregression(values: np.ndarray, most: int, fewest: int = 0) -> np.ndarray:
    """Yule-Walker coefficients of a centred series with gaps, the order chosen by SIC."""
    from statsmodels.tsa.stattools import levinson_durbin

    count, zeroed = np.isfinite(values).sum(), np.nan_to_num(values)
    products = np.array([zeroed[lag:] @ zeroed[: len(zeroed) - lag] for lag in range(most + 1)])
    if products[0] <= 0:
        return np.zeros(fewest)
    _, _, _, variances, coefficients = levinson_durbin(products, most, isacov=True)
    variances[0] = products[0]
    sic = count * np.log(variances) + np.arange(most + 1) * np.log(count)
    order = fewest + int(np.argmin(sic[fewest:]))
    return np.asarray(coefficients[1 : order + 1, order])


def stationary(coefficients: np.ndarray) -> np.ndarray:
    """With its roots drawn in, if any is explosive or nearly so."""
    largest = np.abs(np.roots(np.append(1, -coefficients))).max(initial=0)
    shrink = _MOST_PERSISTENT / max(largest, _MOST_PERSISTENT)
    return np.asarray(coefficients * shrink ** np.arange(1, len(coefficients) + 1))


def covariance(coefficients: np.ndarray, size: int) -> np.ndarray:
    """Of `size` values in a row, if the shocks have unit variance."""
    from scipy.linalg import toeplitz
    from statsmodels.tsa.arima_process import arma_acovf

    if len(coefficients) <= 1:  # the usual case, in closed form
        rho = float(coefficients.sum())
        return np.asarray(toeplitz(rho ** np.arange(size) / (1 - rho**2)))
    return np.asarray(toeplitz(arma_acovf(np.append(1, -coefficients), np.ones(1), size)))


def filler(coefficients: np.ndarray, known: np.ndarray, is_quarterly: bool) -> np.ndarray:
    """The matrix that takes a column, with zeros where it is not `known`, to its expectation."""
    rows = np.arange(len(known))[slice(2, None, 3) if is_quarterly else slice(None)]
    have, joint = known[rows], covariance(coefficients, len(rows))
    matrix = np.diag(known.astype(float))
    gains = np.linalg.solve(joint[have][:, have], joint[have][:, ~have])
    matrix[np.ix_(rows[~have], rows[have])] = gains.T
    return matrix
