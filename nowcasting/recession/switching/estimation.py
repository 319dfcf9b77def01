"""Maximum likelihood from several starts, on standardised growth, answered in its own units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nowcasting.errors import FitError
from nowcasting.recession.switching import kernel
from nowcasting.recession.switching.regimes import Regimes
from nowcasting.recession.switching.starts import regression, stacked_starts
from nowcasting.recession.switching.structure import Parameters, Sample, Structure

DEVIATION_FLOOR = 0.1  # of the shocks' deviation when there are no regimes
MONTHS_PER_PARAMETER = 4
_NUDGE = 1e-6


class Problem:
    """`growth` is by index and month, with NaN in what must not be estimated from."""

    def __init__(self, structure: Structure, growth: np.ndarray, longest: int | None = None):
        self.structure = structure
        self.centre, self.scale = np.nanmean(growth, axis=1), np.nanstd(growth, axis=1)
        self.growth = (growth - self.centre[:, None]) / np.maximum(self.scale, 1e-300)[:, None]
        self.sample = Sample.of(self.growth, structure.lags, longest)
        self.months = int(self.sample.complete.sum())
        if self.months < (needed := MONTHS_PER_PARAMETER * structure.size):
            raise FitError(
                f"there are {self.months} usable months, and {structure.size} parameters need "
                f"{needed}: supply a longer history or lower 'lags'"
            )
        covariance = regression(structure, self.sample)[1]
        if np.linalg.eigvalsh(covariance)[0] < 1e-8:
            raise FitError(
                "growth is an exact function of its past or of the other index: "
                "check that the indexes are different series, and not interpolated"
            )
        self.floors = DEVIATION_FLOOR * np.linalg.cholesky(covariance).diagonal()

    def solve(self, starts: int) -> list["Estimate"]:
        """The optimum from each start, the most likely first."""
        guesses = stacked_starts(self.structure, self.growth, starts)
        found = map(self._climb, self._unconstrained(guesses), self._rough_covariances(guesses))
        usable = [estimate for estimate in found if np.isfinite(estimate.log_likelihood)]
        if not usable:
            raise FitError("no start gave a finite likelihood: check the indexes for bad values")
        return sorted(usable, key=lambda estimate: -estimate.log_likelihood)

    def evaluate(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The standardised sample's log-likelihood and score at an unconstrained point."""
        return kernel.likelihood_and_score(point, self.structure.layout, self.floors, self.sample)

    def flat(self, point: np.ndarray) -> np.ndarray:
        return kernel.constrained(point, self.structure.layout, self.floors)[0]

    def in_own_units(self, flat: np.ndarray) -> Parameters:
        stay, means, coefficients, covariance = Parameters.from_flat(flat, self.structure.indexes)
        lags = self.structure.lags
        coefficients = coefficients * self.scale[:, None] / np.array([*self.scale] * lags)
        means = means * self.scale + self.centre
        if self.structure.switching != "mean":
            means = means - coefficients @ np.array([*self.centre] * lags)
        return Parameters(
            stay, means, coefficients, covariance * (self.scale[:, None] * self.scale)
        )

    def _climb(self, point: np.ndarray, covariance: np.ndarray) -> "Estimate":
        layout = self.structure.layout
        value, converged = kernel.maximise(point, covariance, layout, self.floors, self.sample)
        log_likelihood = value - self.months * np.log(self.scale).sum()
        return Estimate(self, point, float(log_likelihood), converged)

    def _unconstrained(self, starts: Parameters) -> np.ndarray:
        slots, indexes = self.structure.layout.slots, self.structure.indexes
        flat, deviations = starts.flat(), slice(-2 - 2 * indexes, -2)
        flat[:, :2] = np.log(starts.stay / (1 - starts.stay))
        floors = np.concatenate([self.floors, self.floors])
        flat[:, deviations] = np.log(np.maximum(flat[:, deviations] - floors, floors))
        points = np.empty((len(flat), self.structure.size))
        points[:, slots[slots >= 0]] = flat[:, slots >= 0]
        return points

    def _rough_covariances(self, starts: Parameters) -> np.ndarray:
        """About what they would be with the regimes known. It saves the optimiser many steps."""
        slots, indexes = self.structure.layout.slots, self.structure.indexes
        covariance, lagged = starts.covariance[:, 0], self.sample.lagged
        precision, slopes = np.linalg.inv(covariance), indexes * len(lagged)
        moments = lagged @ lagged.T / self.months + 1e-4 * np.eye(len(lagged))
        by_coefficient = precision[:, :, None, :, None] * moments[:, None, :]
        leave = (1 - starts.stay).T[:, :, None, None]  # by regime, then start
        spent = self.months * leave[::-1] / leave.sum(axis=0)
        information = np.zeros((len(covariance), len(slots), len(slots)))
        at = 0
        for each_month in (
            0.5 * (1 - leave) * leave,
            0.5 * precision,
            by_coefficient.reshape(len(covariance), slopes, slopes),
            2 * np.eye(indexes),
            precision[:, -1:, -1:] * covariance[:, :1, :1],
        ):
            for block in spent * each_month:
                first, at = at, at + block.shape[-1]
                information[:, first:at, first:at] = block
        chosen = (slots[:, None] == np.arange(self.structure.size)).astype(float)
        return np.linalg.inv(chosen.T @ information @ chosen)


@dataclass(eq=False)
class Estimate:
    """What it reports is ordered: the regime of lower growth comes first."""

    problem: Problem
    point: np.ndarray
    log_likelihood: float
    converged: bool

    @property
    def sic(self) -> float:
        return float(len(self.point) * np.log(self.problem.months) - 2 * self.log_likelihood)

    @property
    def at_floor(self) -> bool:
        floors = self.problem.floors
        deviations = self._flat[-2 - 2 * len(floors) : -2]
        return bool((deviations.reshape(2, -1) < 1.01 * floors).any())

    @property
    def parameters(self) -> Parameters:
        return self._ordered(self._as_found)

    @cached_property
    def regimes(self) -> Regimes:
        return Regimes(*(part[::-1] for part in self._regimes)) if self._swap else self._regimes

    def standard_errors(self) -> Parameters | None:
        """From the observed information. None if that is singular, as at a bound."""
        problem = self.problem
        points = self.point + _NUDGE * np.eye(len(self.point) + 1, len(self.point), -1)
        layout = problem.structure.layout
        scores, flats = kernel.scores_and_flats(points, layout, problem.floors, problem.sample)
        information = (scores[0] - scores[1:]) / _NUDGE
        curvatures, axes = np.linalg.eigh((information + information.T) / 2)
        if not curvatures[0] > 1e-4:
            return None
        root = axes / np.sqrt(curvatures)
        errors = []
        for part in problem.in_own_units(flats):
            spread = root.T @ (part[1:] - part[0]).reshape(len(root), part[0].size) / _NUDGE
            errors.append(np.sqrt((spread**2).sum(axis=0)).reshape(part[0].shape))
        return self._ordered(Parameters(*errors))

    @cached_property
    def _flat(self) -> np.ndarray:
        return self.problem.flat(self.point)

    @cached_property
    def _as_found(self) -> Parameters:
        return self.problem.in_own_units(self._flat)

    @cached_property
    def _regimes(self) -> Regimes:
        problem, flat = self.problem, self._flat
        table = kernel.log_densities(flat, problem.structure.layout, problem.sample)
        kernel.run_filter(flat, table)
        kernel.smooth(table)
        used = problem.sample.complete > 0
        growth = problem.sample.values[0, used] * problem.scale[0] + problem.centre[0]
        return Regimes.of(growth, problem.structure.first_regime_share(table)[used], flat[:2])

    @cached_property
    def _swap(self) -> bool:
        if self.problem.structure.switching == "mean":
            first, second = self._as_found.means[:, 0]
        else:
            first, second = self._regimes.growth
        return bool(first > second)

    def _ordered(self, parameters: Parameters) -> Parameters:
        return parameters.swapped() if self._swap else parameters
