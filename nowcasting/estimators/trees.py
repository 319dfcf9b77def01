"""Bagged regression trees, each grown by scikit-learn.

Its forests, and quantile-forest's, spend most of their time on setting up each small tree, which
would slow a replay by over half (benchmarks/library_speed.py). Tests hold ours equal to theirs.

It takes finite input only, as it skips scikit-learn's checks.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

_SEEDS = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Forest:
    trees: list[Any]  # scikit-learn's `Tree`s
    draws: np.ndarray  # by tree and row: how often the row was drawn
    design: np.ndarray
    outcomes: np.ndarray

    def importances(self) -> np.ndarray:
        """Each column's mean share of a tree's fall in impurity. A tree with no split adds 0."""
        return np.asarray(np.mean([t.compute_feature_importances() for t in self.trees], axis=0))

    def means(self, new: np.ndarray) -> np.ndarray:
        asked = _single(new)
        return np.asarray(np.mean([tree.predict(asked)[:, 0] for tree in self.trees], axis=0))

    def quantiles(self, new: np.ndarray, levels: Sequence[float]) -> np.ndarray:
        """Meinshausen's: of the outcomes that share a leaf with each new row, each tree alike."""
        rows, size = np.vstack([self.design, _single(new)]), len(self.outcomes)
        leaves = np.array([tree.apply(rows) for tree in self.trees])
        order = np.argsort(self.outcomes)
        found = np.empty((len(new), len(levels)))
        for quantiles, leaf in zip(found, leaves[:, size:].T, strict=True):
            counts = self.draws * (leaves[:, :size] == leaf[:, None])
            sizes = counts.sum(axis=1)
            weights = (sizes.mean() / sizes @ counts)[order]
            quantiles[:] = _weighted_quantiles(self.outcomes[order], weights, np.array(levels))
        return found


def bagged_trees(
    design: np.ndarray,
    outcomes: np.ndarray,
    draws: np.ndarray,
    generators: Iterable[np.random.RandomState],
    **settings: Any,
) -> Forest:
    """A tree for each row of `draws`, with `DecisionTreeRegressor`'s settings."""
    from sklearn import config_context
    from sklearn.tree import DecisionTreeRegressor

    design, grower, trees = _single(design), DecisionTreeRegressor(**settings), []
    with config_context(skip_parameter_validation=True, assume_finite=True):
        for draw, generator in zip(draws, generators, strict=False):
            grower.random_state = generator
            trees.append(grower.fit(design, outcomes, draw, check_input=False).tree_)
    return Forest(trees, draws, design, outcomes)


def random_forest(
    design: np.ndarray, outcomes: np.ndarray, trees: int, rows: int, **settings: Any
) -> Forest:
    """The trees of a `RandomForestRegressor` with `max_samples=rows` and `random_state=0`."""
    draws = _draws(trees, len(outcomes), rows)
    return bagged_trees(design, outcomes, draws, _generators(trees), **settings)


def _weighted_quantiles(ascending: np.ndarray, weights: np.ndarray, at: np.ndarray) -> np.ndarray:
    """As `np.quantile` would give if each value were repeated `weights` times."""
    values, totals = ascending[weights > 0], weights[weights > 0].cumsum()
    places = 1 + at * (totals[-1] - 1)
    passed = np.searchsorted(totals, places, side="right")
    above = values[np.minimum(passed, len(values) - 1)]
    # Under a first weight of more than one, `below` is `above`.
    below, reached = values[np.maximum(passed - 1, 0)], np.append(0, totals)[passed]
    return np.asarray(below + np.minimum(places - reached, 1) * (above - below))


def _generators(trees: int) -> Iterator[np.random.RandomState]:
    """One generator, seeded anew for each tree: making one takes longer than growing a tree."""
    generator = np.random.RandomState(0)
    for seed in generator.randint(_SEEDS, size=trees):
        generator.seed(seed)
        yield generator


@lru_cache(maxsize=16)  # each horizon's sample has the size that another's had an issue ago
def _draws(trees: int, size: int, rows: int) -> np.ndarray:
    drawn = (generator.randint(0, size, rows) for generator in _generators(trees))
    return np.array([np.bincount(each, minlength=size) for each in drawn], float)


def _single(values: np.ndarray) -> np.ndarray:
    """What scikit-learn's trees take unchecked."""
    return np.ascontiguousarray(values, np.float32)
