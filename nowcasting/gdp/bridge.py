"""Each indicator is filled to the quarter's end, and a ridge regression turns them into GDP."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.gdp.autoregression import filler, fit_autoregression
from nowcasting.gdp.base import FittedGdp, GdpModel
from nowcasting.gdp.linear import Filter, LinearEstimate
from nowcasting.gdp.panel import FEWEST_QUARTERS, QUARTER_WEIGHTS, Panel, quarter_sums
from nowcasting.gdp.target import annualised
from nowcasting.model import Json, Task
from nowcasting.pooling.points import recency

_PENALTIES = np.geomspace(3, 3000, 25)  # in quarters of data
_MOST_LAGS = {False: 6, True: 2}  # by whether it is quarterly


class Bridge(GdpModel):
    """A ridge regression of GDP's growth on the predictors' in the same quarter and the last.

    Months that are not out yet come from each predictor's own autoregression. The penalty is the
    one with the least leave-one-out error.

    Source: Baffigi, Golinelli and Parigi (2004), with a ridge penalty.
    """

    name = "bridge"
    needs = ("predictors",)

    years: int = Field(30, ge=4, le=100, description="How many it is estimated on.")
    half_life: float = Field(7.0, ge=1, le=1000, description="Of a quarter's weight, in years.")
    lag_scale: float = Field(
        0.5, ge=0, le=1, description="The likely size of last quarter's effect, beside this one's."
    )

    def fit(self, snapshot: Snapshot, task: Task) -> FittedGdp:
        panel = Panel.of(snapshot, self.years)
        panel.require_predictors()
        sample, quarterly = panel.sample, panel.quarterly
        lags = [
            fit_autoregression(column[2::3] if slow else column, _MOST_LAGS[bool(slow)])
            for column, slow in zip(sample.T[1:], quarterly[1:], strict=True)
        ]
        zeroed = np.nan_to_num(sample)
        sums = np.where(quarterly, zeroed, _sums(len(sample)) @ zeroed)[2::3, 1:]
        calm = (_sums(len(sample)) @ panel.wild)[2::3] == 0
        seen = (_sums(len(sample)) @ np.isfinite(sample[:, 1:]).any(axis=1))[2::3] > 0
        growth = sample[2::3, 0]
        kept = np.isfinite(growth) & calm & np.append(False, calm[:-1]) & seen
        if kept.sum() < FEWEST_QUARTERS - 4:
            raise FitError(
                f"GDP and its predictors share {kept.sum()} ordinary quarters; at least "
                f"{FEWEST_QUARTERS - 4} are needed"
            )
        # Over the quarters that a series has, so that a short one is not blown up.
        spread = np.sqrt((sums[kept] ** 2).sum(0) / np.maximum((sums[kept] != 0).sum(0), 1))
        units = np.outer([1, self.lag_scale], 1 / np.where(spread > 0, spread, np.inf))
        design = np.hstack([sums, np.roll(sums, 1, axis=0)]) * units.ravel()
        weights = recency(len(growth), 4 * self.half_life)[kept]
        constant, slopes, penalty, size = _ridge(design[kept], growth[kept], weights)
        slopes = slopes.reshape(units.shape) * units
        return FittedGdp.of(_Bridged(panel, lags, constant, slopes, penalty, size), task.horizons)


def _sums(rows: int) -> np.ndarray:
    return quarter_sums(rows)[:, 4:]


def _ridge(
    design: np.ndarray, target: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray, float, float]:
    """The constant, slopes, penalty and effective number of coefficients."""
    from sklearn.linear_model import RidgeCV

    weights = weights / weights.mean()
    found = RidgeCV(_PENALTIES).fit(design, target, sample_weight=weights)
    centred = (design - np.average(design, 0, weights)) * np.sqrt(weights)[:, None]
    squares = np.linalg.svd(centred, compute_uv=False) ** 2
    size = 1 + (squares / (squares + found.alpha_)).sum()
    return float(found.intercept_), found.coef_, float(found.alpha_), float(size)


@dataclass(eq=False)
class _Bridged(LinearEstimate):
    lags: list[np.ndarray]
    constant: float
    slopes: np.ndarray  # this quarter's and the last's, by predictor
    penalty: float
    size: float

    @property
    def offset(self) -> float:
        return self.constant

    @property
    def coefficients(self) -> float:
        return self.size

    @property
    def parameters(self) -> Json:
        """A slope is in annualised points of GDP for one of the predictor's quarterly move."""
        panel, names = self.panel, self.panel.names[1:]
        months = np.where(panel.quarterly, 1, QUARTER_WEIGHTS.sum() / 3)
        slopes = 4 * panel.scales[0] * self.slopes * (months / panel.scales)[1:]
        return {
            "usual_growth": float(annualised(panel.centres[0] + panel.scales[0] * self.constant)),
            "penalty": self.penalty,
            "slopes": dict(zip(names, slopes.T.tolist(), strict=True)),
            "lags": {name: each.tolist() for name, each in zip(names, self.lags, strict=True)},
        }

    def filter(self, known: np.ndarray) -> Filter:
        quarterly = self.panel.quarterly[1:]
        fillers = [filler(*each) for each in zip(self.lags, known.T[1:], quarterly, strict=True)]
        return _BridgeFilter(self, np.array(fillers))


@dataclass
class _BridgeFilter(Filter):
    fit: _Bridged
    fillers: np.ndarray  # by predictor

    def _effects(self, rows: np.ndarray) -> np.ndarray:
        """Of each filled month on GDP at `rows`. The shape is (predictors, rows, months)."""
        size = self.fillers.shape[1]
        monthly, own = (np.array([m, np.eye(size, k=-3) @ m]) for m in (_sums(size), np.eye(size)))
        return np.where(
            self.fit.panel.quarterly[1:, None, None],
            np.tensordot(self.fit.slopes.T, own[:, rows], 1),
            np.tensordot(self.fit.slopes.T, monthly[:, rows], 1),
        )

    def weights(self, rows: np.ndarray) -> np.ndarray:
        found = (self._effects(rows) @ self.fillers).transpose(1, 2, 0)
        return np.concatenate([np.zeros_like(found[:, :, :1]), found], axis=2)

    def expected(self, table: np.ndarray) -> np.ndarray:
        filled = np.einsum("its,si->ti", self.fillers, table[:, 1:])
        growth = np.einsum("its,si->t", self._effects(np.arange(len(table))), filled)
        return np.column_stack([self.fit.constant + growth, filled])
