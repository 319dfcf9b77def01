"""From the indexes' growth to the best estimate that a model's settings allow."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import chain
from typing import NamedTuple

import numpy as np

from nowcasting.data.outliers import UsualRange
from nowcasting.errors import FitError
from nowcasting.model import Json
from nowcasting.recession.growth import MIN_MONTHS
from nowcasting.recession.switching.adaptation import Traits, TrendMonths, trailing_mean
from nowcasting.recession.switching.estimation import Estimate, Problem
from nowcasting.recession.switching.screening import without_outliers
from nowcasting.recession.switching.structure import Structure


class Recipe(NamedTuple):
    roles: tuple[str, ...]
    candidates: tuple[Structure, ...]
    if_smoothed: tuple[Structure, ...]  # take their place then, unless there are none
    starts: int
    trend_months: TrendMonths


class Search(NamedTuple):
    stored: Json  # all that it takes to filter any snapshot
    optima: list[Estimate]  # of the chosen structure, the most likely first
    rivals: list[Estimate]  # the choice for each candidate
    traits: Traits  # of the first index
    outlying: np.ndarray  # by month

    @property
    def estimate(self) -> Estimate:
        return _chosen(self.optima)


def search(recipe: Recipe, growth: np.ndarray, usual: Sequence[UsualRange]) -> Search:
    """SIC chooses among the candidates, on the months that all of them can explain."""
    masked, clipped = without_outliers(growth, usual), _clipped(growth, usual)
    if (shared := int((~np.isnan(masked).any(axis=0)).sum())) < MIN_MONTHS:
        raise FitError(
            f"there are {shared} usable months of {' and '.join(recipe.roles)} growth; at least "
            f"{MIN_MONTHS} are needed, so supply a longer history"
        )
    traits = Traits.of(masked[0], clipped[0])
    candidates = (traits.smoothed and recipe.if_smoothed) or recipe.candidates
    trend_months = traits.trend_months(recipe.trend_months)
    cyclical = masked - trailing_mean(clipped, trend_months)
    longest = max(structure.lags for structure in candidates)
    solved = [Problem(each, cyclical, longest).solve(recipe.starts) for each in candidates]
    optima = min(solved, key=lambda each: (not _chosen(each).regimes.is_cycle, _chosen(each).sic))
    stored = {
        "indexes": list(recipe.roles),
        "structure": asdict(_chosen(optima).problem.structure),
        "usual_ranges": [list(each) for each in usual],
        "trend_months": trend_months,
        **_chosen(optima).parameters.as_lists(),
    }
    outlying = (np.isnan(masked) & ~np.isnan(growth)).any(axis=0)
    return Search(stored, optima, [_chosen(each) for each in solved], traits, outlying)


def as_filtered(stored: Json, growth: np.ndarray) -> np.ndarray:
    """Growth as that fit reads it: clipped, and less its trend."""
    clipped = _clipped(growth, [UsualRange(*each) for each in stored["usual_ranges"]])
    return clipped - trailing_mean(clipped, stored.get("trend_months", 0))


def _clipped(growth: np.ndarray, usual: Sequence[UsualRange]) -> np.ndarray:
    return np.array([each.clip(row) for each, row in zip(usual, growth, strict=True)])


def _chosen(optima: Sequence[Estimate]) -> Estimate:
    """The most likely optimum that is a cycle, or else that has no rare regime, or else of all."""
    cycles = (each for each in optima if each.regimes.is_cycle)
    sizeable = (each for each in optima if each.regimes.pattern != "rare")
    return next(chain(cycles, sizeable, optima))
