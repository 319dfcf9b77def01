"""The factor model's smoother, in precision form.

Ours, as statsmodels carries a state for each series, so that its cost grows with the cube of their
number (benchmarks/gdp_speed.py). Given the factors the series are independent, which makes it
linear. A test holds the two equal.
"""

from typing import NamedTuple

import numpy as np

from nowcasting.gdp.autoregression import covariance
from nowcasting.gdp.linear import Filter
from nowcasting.gdp.panel import quarter_sums


class System(NamedTuple):
    """Each factor is an autoregression, and each series' own part one of the first order."""

    loadings: np.ndarray  # by series, then factor
    factor_lags: np.ndarray  # by factor, then lag
    factor_variances: np.ndarray
    own_lags: np.ndarray
    own_variances: np.ndarray


class _Series(NamedTuple):
    known: np.ndarray
    sums: np.ndarray  # from the months of the factors to its rows
    own: np.ndarray  # its own part's covariance, between all rows and the known ones
    whitened: np.ndarray  # the known rows of `sums`, times the inverse of their covariance

    def carried(self, values: np.ndarray) -> np.ndarray:
        """Its own part at every row, from `values` of it at the known ones."""
        return np.asarray(self.own @ np.linalg.solve(self.own[self.known], values))


class Smoother(Filter):
    def __init__(self, system: System, quarterly: np.ndarray, known: np.ndarray) -> None:
        from scipy.linalg import block_diag, cho_factor

        rows, months = len(known), len(known) + 4
        monthly, summed = np.eye(rows, months, 4), quarter_sums(rows)
        self._loadings, self._series = system.loadings, []
        told = np.empty((len(quarterly), months, months))
        for i, has in enumerate(known.T):
            sums = summed if quarterly[i] else monthly
            own = system.own_variances[i] * covariance(system.own_lags[i : i + 1], months)
            own = (sums @ own @ sums.T if quarterly[i] else own[4:, 4:])[:, has]
            self._series.append(_Series(has, sums, own, np.linalg.solve(own[has], sums[has])))
            told[i] = sums[has].T @ self._series[i].whitened
        factors = zip(system.factor_lags, system.factor_variances, strict=True)
        prior = block_diag(*(np.linalg.inv(v * covariance(lags, months)) for lags, v in factors))
        pairs = np.einsum("ia,ib->abi", self._loadings, self._loadings)
        data = np.tensordot(pairs, told, 1).transpose(0, 2, 1, 3).reshape(prior.shape)
        self._root = cho_factor(prior + data)

    def _common(self, evidence: np.ndarray) -> np.ndarray:
        """Each series' common part by month, from evidence by factor and month."""
        from scipy.linalg import cho_solve

        factors = cho_solve(self._root, evidence.ravel()).reshape(evidence.shape)
        return np.asarray(self._loadings @ factors)

    def weights(self, rows: np.ndarray) -> np.ndarray:
        gdp = self._series[0]
        found = np.zeros((len(rows), len(gdp.known), len(self._series)))
        direct = gdp.carried(np.eye(gdp.known.sum()))
        for weights, row in zip(found, rows, strict=True):
            through_factors = gdp.sums[row] - direct[row] @ gdp.sums[gdp.known]
            common = self._common(np.outer(self._loadings[0], through_factors))
            for i, each in enumerate(self._series):
                weights[each.known, i] = each.whitened @ common[i]
            weights[gdp.known, 0] += direct[row]
        return found

    def expected(self, table: np.ndarray) -> np.ndarray:
        told = [table[each.known, i] @ each.whitened for i, each in enumerate(self._series)]
        columns = []
        for i, common in enumerate(self._common(self._loadings.T @ np.array(told))):
            each = self._series[i]
            shared = each.sums @ common
            columns.append(shared + each.carried((table[:, i] - shared)[each.known]))
        return np.column_stack(columns)
