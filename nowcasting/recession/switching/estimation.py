"""Maximum likelihood from several starts, on standardised growth, answered in its own units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nowcasting.errors import FitError
from nowcasting.recession.switching import kernel
from nowcasting.recession.switching.regimes import Regimes
from nowcasting.recession.switching.starts import regression, starting_points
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
        found = map(self._climb, starting_points(self.structure, self.growth, starts))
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
        coefficients = coefficients * self.scale[:, None] / np.tile(self.scale, lags)
        means = means * self.scale + self.centre
        if self.structure.switching != "mean":
            means = means - coefficients @ np.tile(self.centre, lags)
        return Parameters(stay, means, coefficients, covariance * np.outer(self.scale, self.scale))

    def _climb(self, start: Parameters) -> "Estimate":
        layout, indexes = self.structure.layout, self.structure.indexes
        flat, deviations = start.flat(), slice(-2 - 2 * indexes, -2)
        flat[:2] = np.log(start.stay / (1 - start.stay))
        floors = np.tile(self.floors, 2)
        flat[deviations] = np.log(np.maximum(flat[deviations] - floors, floors))
        present = layout.slots >= 0
        point = np.empty(self.structure.size)
        point[layout.slots[present]] = flat[present]
        value, converged = kernel.maximise(
            point, self._rough_covariance(start), layout, self.floors, self.sample
        )
        log_likelihood = value - self.months * np.log(self.scale).sum()
        return Estimate(self, point, float(log_likelihood), converged)

    def _rough_covariance(self, start: Parameters) -> np.ndarray:
        """About what it would be with the regimes known. It saves the optimiser many steps."""
        slots, indexes = self.structure.layout.slots, self.structure.indexes
        precision, lagged = np.linalg.inv(start.covariance[0]), self.sample.lagged
        moments = lagged @ lagged.T / self.months + 1e-4 * np.eye(len(lagged))
        by_coefficient = precision[:, None, :, None] * moments[:, None, :]
        leave = 1 - start.stay
        information = np.zeros((len(slots), len(slots)))
        at = 0
        for blocks in (
            [np.array([[0.5 * stay * (1 - stay)]]) for stay in start.stay],
            [0.5 * precision] * 2,
            [by_coefficient.reshape(indexes * len(lagged), indexes * len(lagged))] * 2,
            [2 * np.eye(indexes)] * 2,
            [precision[-1:, -1:] * start.covariance[0, 0, 0]] * 2,
        ):
            for block, months in zip(blocks, self.months * leave[::-1] / leave.sum(), strict=True):
                information[at : at + len(block), at : at + len(block)] = months * block
                at += len(block)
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
        deviations = self.problem.flat(self.point)[-2 - 2 * len(floors) : -2]
        return bool((deviations < 1.01 * np.tile(floors, 2)).any())

    @property
    def parameters(self) -> Parameters:
        return self._ordered(self.problem.in_own_units(self.problem.flat(self.point)))

    @cached_property
    def regimes(self) -> Regimes:
        return Regimes(*(part[::-1] for part in self._regimes)) if self._swap else self._regimes

    def standard_errors(self) -> Parameters | None:
        """From the observed information. None if that is singular, as at a bound."""
        problem = self.problem
        points = self.point + _NUDGE * np.eye(len(self.point) + 1, len(self.point), -1)
        scores = np.array([problem.evaluate(point)[1] for point in points])
        information = (scores[0] - scores[1:]) / _NUDGE
        curvatures, axes = np.linalg.eigh((information + information.T) / 2)
        if not curvatures[0] > 1e-4:
            return None
        root = axes / np.sqrt(curvatures)
        nudged = problem.in_own_units(np.array([problem.flat(point) for point in points]))
        spreads = (np.tensordot(root, (part[1:] - part[0]) / _NUDGE, (0, 0)) for part in nudged)
        return self._ordered(Parameters(*(np.sqrt((each**2).sum(axis=0)) for each in spreads)))

    @cached_property
    def _regimes(self) -> Regimes:
        problem, flat = self.problem, self.problem.flat(self.point)
        table = kernel.log_densities(flat, problem.structure.layout, problem.sample)
        kernel.run_filter(flat, table)
        kernel.smooth(table)
        used = problem.sample.complete > 0
        growth = problem.sample.values[0, used] * problem.scale[0] + problem.centre[0]
        return Regimes.of(growth, problem.structure.first_regime_share(table)[used], flat[:2])

    @cached_property
    def _swap(self) -> bool:
        if self.problem.structure.switching == "mean":
            first, second = self.problem.in_own_units(self.problem.flat(self.point)).means[:, 0]
        else:
            first, second = self._regimes.growth
        return bool(first > second)

    def _ordered(self, parameters: Parameters) -> Parameters:
        return parameters.swapped() if self._swap else parameters
