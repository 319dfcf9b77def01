"""ARMA with subsets of lags, by conditional least squares, on an array with NaN in its gaps.

    x[t] - mean = sum(ar[i] (x[t - ar_lags[i]] - mean)) + e[t] + sum(ma[j] e[t - ma_lags[j]])

Ours, as statsmodels' ARIMA would more than double a replay (benchmarks/library_speed.py).
To keep outliers out of an estimate, pass them as gaps; then forecast from the whole series.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from nowcasting.cache import remembered
from nowcasting.errors import FitError

Lags = tuple[int, ...]
Order = tuple[Lags, Lags]  # AR lags, MA lags

SIGNIFICANCE = 0.05
_VALUES_PER_PARAMETER = 3
_FEWEST_VALUES = 8


class LjungBox(NamedTuple):
    statistic: float
    lags: int
    p_value: float


@dataclass(frozen=True)
class Arma:
    ar_lags: Lags = ()
    ma_lags: Lags = ()
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    mean: float = 0.0
    variance: float = 1.0  # of a shock
    sic: float = 0.0  # per value; comparable between fits with the same `skip`

    def as_json(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Arma":
        fields: dict[str, Any] = {k: tuple(v) for k, v in stored.items() if isinstance(v, list)}
        return cls(**(stored | fields))

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """One-step errors, NaN in gaps. Before the first value the series is at its mean."""
        return np.where(np.isnan(values), np.nan, self._recursion(values)[1])

    def forecast(self, values: np.ndarray, steps: int) -> np.ndarray:
        """The `steps` values after the last place."""
        extended = np.concatenate([values, np.full(steps, np.nan)])
        return self.mean + self._recursion(extended)[0][len(values) :]

    def forecast_paths(self, values: np.ndarray, steps: int, first: int = 0) -> np.ndarray:
        """A row for each t from `first`: `forecast(values[: t + 1], steps)`."""
        from nowcasting.estimators.arma_kernel import paths

        return self.mean + paths(np.array(values, float), *self._as_arrays(), steps, first)

    def psi_weights(self, steps: int) -> np.ndarray:
        """The response to a unit shock after 0 to `steps - 1` periods."""
        impulse = np.concatenate([[self.mean + 1.0], np.full(steps, np.nan)])
        return self._recursion(impulse)[0][:steps]

    def _recursion(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from nowcasting.estimators.arma_kernel import recursion

        return recursion(np.array(values, float), *self._as_arrays())

    def _as_arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        theta = np.array([self.mean, *self.ar, *self.ma], float)
        return _array(self.ar_lags), _array(self.ma_lags), theta


class Selection(NamedTuple):
    model: Arma
    ljung_box: LjungBox  # below SIGNIFICANCE only if no candidate near the best passed


@remembered(1024)  # a record's samples recur at each issue until the data is revised
def fit_arma(
    values: np.ndarray,
    ar_lags: Sequence[int] = (),
    ma_lags: Sequence[int] = (),
    *,
    mean: bool = True,
    skip: int | None = None,
) -> Arma:
    """Stationary and invertible. The first `skip` places (the longest AR lag) are given."""
    from nowcasting.estimators.arma_kernel import least_squares

    if any(min(lags, default=1) < 1 or len(set(lags)) < len(lags) for lags in (ar_lags, ma_lags)):
        raise FitError(f"lags must be positive and distinct, not AR {ar_lags} and MA {ma_lags}")
    skip = max(ar_lags, default=0) if skip is None else skip
    values = np.array(values, float)
    count, size = _known(values[skip:]), len(ar_lags) + len(ma_lags) + mean
    if count < _needed(size):
        raise FitError(
            f"an ARMA of {size} parameters needs {_needed(size)} values after the first {skip} "
            f"and has {count}; import more history"
        )
    spread = np.std if count == len(values) - skip else np.nanstd  # which is much slower
    scale = float(spread(values[skip:]))
    if not scale > 1e-12 * np.fmax.reduce(np.abs(values)):
        raise FitError("the series never changes or is not finite, so no ARMA fits; check it")
    theta, squares = least_squares(values / scale, _array(ar_lags), _array(ma_lags), mean, skip)
    variance = max(squares / count, 1e-16) * scale**2
    return Arma(
        tuple(ar_lags),
        tuple(ma_lags),
        ar=tuple(theta[1 : 1 + len(ar_lags)].tolist()),
        ma=tuple(theta[1 + len(ar_lags) :].tolist()),
        mean=float(theta[0] * scale),
        variance=variance,
        sic=float(np.log(variance) + size * np.log(count) / count),
    )


def select_arma(
    values: np.ndarray,
    candidates: Iterable[Order],
    *,
    mean: bool = True,
    test_lags: int = 12,
    rivals: int = 3,
) -> Selection:
    """Of the `rivals` best by SIC, the first whose residuals pass Ljung-Box, or else the best.

    All are fitted on the same places. Candidates too large for the data are left out.
    """
    orders = sorted(candidates, key=lambda order: len(order[0]) + len(order[1]))
    orders = [
        (ar, ma)
        for ar, ma in orders
        if _known(values[max(ar + ma, default=0) :]) >= _needed(len(ar) + len(ma) + mean)
    ] or orders[:1]
    skip = max(max(ar, default=0) for ar, _ in orders)
    count = _known(values[skip:])
    orders = [o for o in orders if count >= _needed(len(o[0]) + len(o[1]) + mean)] or orders[:1]
    fits = [fit_arma(values, ar, ma, mean=mean, skip=skip) for ar, ma in orders]
    checked = []
    for fit in sorted(fits, key=lambda fit: fit.sic)[:rivals]:
        check = ljung_box(fit.residuals(values)[skip:], test_lags, len(fit.ar + fit.ma))
        if check.p_value >= SIGNIFICANCE:
            return Selection(fit, check)
        checked.append(Selection(fit, check))
    return checked[0]


def ljung_box(residuals: np.ndarray, lags: int, parameters: int = 0) -> LjungBox:
    """Pairs with a gap in them count for nothing. At least one degree of freedom is left."""
    from scipy.special import chdtrc
    from statsmodels.tsa.stattools import acf, q_stat

    known = residuals[~np.isnan(residuals)]
    count = len(known)
    lags = min(max(lags, parameters + 1), count - 2)
    statistic = 0.0
    if known.std() > 0:
        correlations = acf(residuals, nlags=lags, missing="conservative")[1:]
        statistic = float(q_stat(correlations, count)[0][-1])
    return LjungBox(statistic, lags, float(chdtrc(max(lags - parameters, 1), statistic)))


def _known(values: np.ndarray) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


def _needed(parameters: int) -> int:
    return max(_FEWEST_VALUES, _VALUES_PER_PARAMETER * parameters)


def _array(lags: Sequence[int]) -> np.ndarray:
    return np.array(lags, np.int64)
