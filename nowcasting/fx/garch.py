import warnings
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nowcasting.data.periods import Frequency
from nowcasting.errors import FitError
from nowcasting.estimators.arma import SIGNIFICANCE, Arma
from nowcasting.fx.arima import Arima, arma_paths
from nowcasting.fx.base import Paths
from nowcasting.fx.rates import Rates
from nowcasting.model import Json

ARCH_TEST_LAGS = 5
# Omega, alpha and beta to start from, for changes of unit variance, should arch's own fail.
RESTARTS = ((0.05, 0.05, 0.9), (0.5, 0.2, 0.3))
# The variance in the mean feeds on its own errors, so after a wild jump it would explode.
LARGEST_PREMIUM = 1.0  # in standard deviations


class Garch(Arima):
    """GARCH(1,1) errors around `arima`'s equation.

    `arch` fits them and the AR terms by quasi-likelihood, after any MA terms. Source: Chen (2004).
    """

    name = "garch"
    in_mean: ClassVar[bool] = False
    fewest_quotes: ClassVar[dict[Frequency, int]] = {
        "daily": 250,
        "weekly": 156,
        "monthly": 120,
        "quarterly": 100,
    }

    require_arch_effects: bool = Field(False, description="Fail unless Engle's test rejects at 5%.")

    def estimate(self, sample: Rates, steps: int) -> tuple[Json, Json]:
        changes, scale = self.scaled_changes(sample)
        first, diagnostics = self.equation(changes, sample.name)
        test = arch_test(first.residuals(changes))
        if self.require_arch_effects and not test["arch_effects"]:
            raise FitError(
                f"series '{sample.name}' shows no ARCH effects (p = {test['p_value']:.2f})"
            )
        # arch has no MA term, so that part is kept from the first fit and filtered out.
        filtered = replace(first, ar_lags=(), ar=()).residuals(changes)
        result = self._maximise(filtered, list(first.ar_lags), sample.name)
        found = result.params.to_numpy().tolist()
        equation = replace(
            first, ar=tuple(found[: len(first.ar)]), variance=first.variance * scale**2
        )
        if not _is_stationary(equation):
            raise FitError(f"the AR part for '{sample.name}' is explosive: choose other `ar_lags`")
        omega, alpha, beta = found[-3:]
        parameters = {
            "arma": equation.as_json(),
            "omega": omega * scale**2,
            "alpha": alpha,
            "beta": beta,
            "premium": result.params["kappa"] / scale if self.in_mean else 0.0,
        }
        return parameters, {
            **diagnostics,
            "arch_test": test,
            "persistence": alpha + beta,
            "converged": True,
        }

    def _maximise(self, changes: np.ndarray, lags: list[int], series: str) -> Any:
        from arch.univariate import ARX, GARCH, ARCHInMean

        family = ARCHInMean if self.in_mean else ARX
        form: Json = {"form": "var"} if self.in_mean else {}
        model = family(
            changes, lags=lags or None, constant=False, volatility=GARCH(), rescale=False, **form
        )
        no_mean = [0.0] * (len(lags) + self.in_mean)
        for start in (None, *(np.array([*no_mean, *each]) for each in RESTARTS)):
            # The flag below says what the warnings would.
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                result = model.fit(disp="off", show_warning=False, starting_values=start)
            if result.convergence_flag == 0 and np.isfinite(result.loglikelihood):
                return result
        raise FitError(
            f"{self.name} did not converge on series '{series}' from {len(RESTARTS) + 1} starting "
            f"points ({result.optimization_result.message}): try another `window`"
        )

    def _paths_from(self, history: Rates, parameters: Json, steps: int, origins: int) -> Paths:
        equation, changes = Arma.from_json(parameters["arma"]), history.changes
        variances = np.empty((steps, origins))
        variances[0] = _next_variances(equation.residuals(changes), parameters)[-origins:]
        persistence = min(parameters["alpha"] + parameters["beta"], 1.0)
        for step in range(1, steps):
            variances[step] = parameters["omega"] + persistence * variances[step - 1]
        limit = LARGEST_PREMIUM * np.sqrt(variances)
        means = np.clip(parameters["premium"] * variances, -limit, limit)
        return arma_paths(equation, changes, variances.T, means.T)


class GarchInMean(Garch):
    """`garch` with the variance in the mean."""

    name = "garch-m"
    in_mean = True


def next_variances(shocks: np.ndarray, parameters: Json) -> list[float]:
    """After each shock, the variance of the next."""
    return list(_next_variances(shocks, parameters).tolist())


def _next_variances(shocks: np.ndarray, parameters: Json) -> np.ndarray:
    from nowcasting.fx.garch_kernel import variances_after

    terms = np.array([parameters[name] for name in ("omega", "alpha", "beta", "premium")], float)
    return variances_after(shocks, float(parameters["arma"]["variance"]), terms, LARGEST_PREMIUM)


def _is_stationary(equation: Arma) -> bool:
    polynomial = np.zeros(max(equation.ar_lags, default=0) + 1)
    polynomial[[0, *equation.ar_lags]] = [-1, *equation.ar]
    return bool((np.abs(np.roots(polynomial)) < 1).all())


def arch_test(shocks: np.ndarray) -> Json:
    """Engle's Lagrange-multiplier test that squared shocks cannot be forecast."""
    from statsmodels.stats.diagnostic import het_arch

    with warnings.catch_warnings(action="ignore"):
        statistic, p_value = het_arch(shocks, nlags=ARCH_TEST_LAGS)[:2]
    if not np.isfinite(statistic):  # every shock has the same size
        statistic, p_value = 0.0, 1.0
    return {
        "statistic": float(statistic),
        "p_value": float(p_value),
        "arch_effects": bool(p_value < SIGNIFICANCE),
    }
