"""The mixed-frequency factor model, estimated by statsmodels."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from nowcasting.cache import digest
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.gdp.autoregression import stationary
from nowcasting.gdp.base import FittedGdp, GdpModel
from nowcasting.gdp.linear import Filter, LinearEstimate
from nowcasting.gdp.panel import Panel
from nowcasting.gdp.smoother import Smoother, System
from nowcasting.model import Json, Task

_LEAST_VARIANCE = 1e-6  # of a series' own part, which is nil if it alone makes a factor


class DynamicFactor(GdpModel):
    """A few monthly factors drive GDP and every predictor, each of which also has its own AR(1).

    Estimated by EM, through statsmodels' DynamicFactorMQ.

    Source: Banbura and Modugno (2014); the blocks are those of Bok and others (2018).
    """

    name = "dfm"
    needs = ("predictors",)

    years: int = Field(20, ge=4, le=100, description="How many it is estimated on.")
    factors: int = Field(2, ge=1, le=6, description="How many factors all series share.")
    blocks: dict[str, tuple[str, ...]] = Field(
        {}, description="Further factors by name, each with its series. GDP may be among them."
    )
    lags: int = Field(1, ge=1, le=6, description="Of each factor's autoregression.")
    mask_outliers: bool = Field(True, description="Whether estimates leave outliers out.")
    # Off, as that state's covariance is singular: rounding can then stop EM after two steps.
    estimate_start: bool = Field(
        False, description="Whether EM estimates the first month's state, as statsmodels' does."
    )
    tolerance: float = Field(
        1e-4, gt=0, le=0.1, description="EM stops at this relative gain in log-likelihood."
    )
    max_iterations: int = Field(500, ge=2, le=10_000, description="Of EM.")

    def fit(self, snapshot: Snapshot, task: Task) -> FittedGdp:
        panel = Panel.of(snapshot, self.years, self.mask_outliers)
        panel.require_predictors()
        names, loads = self._factors(panel)
        key = digest("gdp dfm", self, panel.sample, panel.quarterly, loads)
        found = task.cache.remember(key, lambda: self._estimated(panel, loads))
        system = System(*(np.array(found[field]) for field in System._fields))
        notes = {each: found[each] for each in ("log_likelihood", "iterations", "converged")}
        named = {name for block in self.blocks.values() for name in block}
        if absent := sorted(named - set(panel.names)):
            notes["named_in_blocks_but_absent"] = absent
        return FittedGdp.of(_Factors(panel, names, system, notes), task.horizons)

    def _factors(self, panel: Panel) -> tuple[list[str], np.ndarray]:
        """Their names, and whether each series loads on each."""
        monthly = ~panel.quarterly
        if not monthly.any():
            raise FitError("it needs a predictor that is monthly or faster")
        shared = min(self.factors, max(monthly.sum() // 3, 1))
        loads = {f"global {n + 1}": np.ones(len(monthly), bool) for n in range(shared)}
        for name, series in self.blocks.items():
            loads[f"block {name}"] = np.isin(panel.names, series)
            if (loads[f"block {name}"] & monthly).sum() < 2:
                raise FitError(
                    f"its block '{name}' needs two predictors that are monthly or faster, "
                    f"from among {', '.join(np.array(panel.names)[monthly])}"
                )
        return list(loads), np.column_stack(list(loads.values()))

    def _estimated(self, panel: Panel, loads: np.ndarray) -> Json:
        from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

        series, factors = range(len(loads)), range(loads.shape[1])
        order = np.argsort(panel.quarterly, kind="stable")
        table = pd.DataFrame(panel.sample[:, order], columns=[f"y{i}" for i in order])
        try:
            with warnings.catch_warnings(action="ignore"):  # what matters is in the diagnostics
                model = DynamicFactorMQ(
                    table,
                    k_endog_monthly=int((~panel.quarterly).sum()),
                    factors={f"y{i}": [f"f{k}" for k in factors if loads[i, k]] for i in order},
                    factor_orders={f"f{k}": self.lags for k in factors},
                    standardize=False,
                )
                result = model.fit(
                    maxiter=self.max_iterations,
                    tolerance=self.tolerance,
                    em_initialization=self.estimate_start,
                    disp=False,
                )
        except (np.linalg.LinAlgError, ValueError) as error:
            why = "look for predictors that repeat each other, or use fewer factors"
            raise FitError(f"EM failed ({error}); {why}") from None
        found = result.params
        if not np.isfinite(found).all():
            raise FitError("EM did not reach finite parameters; use fewer factors")
        blocks = {block.factor_names[0]: n for n, block in enumerate(model._s.factor_blocks)}
        lags = [found[[f"L{n + 1}.f{k}->f{k}" for n in range(self.lags)]] for k in factors]
        own = [found[[f"L1.eps_{'Q' if panel.quarterly[i] else 'M'}.y{i}"]] for i in series]
        return {
            "loadings": [[found.get(f"loading.f{k}->y{i}", 0.0) for k in factors] for i in series],
            "factor_lags": [stationary(each.to_numpy()).tolist() for each in lags],
            "factor_variances": [
                found[f"fb({blocks[f'f{k}']}).cov.chol[1,1]"] ** 2 for k in factors
            ],
            "own_lags": [stationary(each.to_numpy()).item() for each in own],
            "own_variances": [max(found[f"sigma2.y{i}"], _LEAST_VARIANCE) for i in series],
            "log_likelihood": float(result.llf),
            "iterations": int(result.mle_retvals.iter),
            "converged": bool(result.mle_retvals.iter < self.max_iterations),
        }


@dataclass(eq=False)
class _Factors(LinearEstimate):
    names: list[str]
    system: System
    notes: Json

    @property
    def coefficients(self) -> float:
        return 2 + int(np.count_nonzero(self.system.loadings[0]))

    @property
    def parameters(self) -> Json:
        """For standardised series."""
        fields = {name: values.tolist() for name, values in self.system._asdict().items()}
        return {"series": self.panel.names, "factors": self.names} | fields

    @property
    def diagnostics(self) -> Json:
        return self.panel.notes | self.notes

    def filter(self, known: np.ndarray) -> Filter:
        return Smoother(self.system, self.panel.quarterly, known)
