"""What a switching model is: which parameters switch, their values, and the rows they explain.

There are one or two indexes. With two, the coincident comes first and the leading second.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

Switches = Literal["mean", "intercept", "coefficients", "covariance"]

LEAST_PROBABILITY = 1e-4  # of staying in a regime, and of leaving it


class Layout(NamedTuple):
    """A `Structure`, as compiled code takes it."""

    states: int
    lead: int
    in_deviations: bool
    slots: np.ndarray  # the free parameter behind each entry of `Parameters.flat`; -1 fixes it at 0


@dataclass(frozen=True)
class Structure:
    indexes: int
    lags: int
    # Past "mean", each also switches what the one before it does.
    switching: Switches
    lead: int = 0  # the second index follows the regime of this many months later
    coincident_lags: bool = True

    @property
    def window(self) -> int:
        """How many months' regimes a state holds. Two at least, so that it shows each move."""
        if self.switching != "mean":
            return 2
        oldest = self.lead + self.lags if self.coincident_lags else max(self.lead, self.lags)
        return max(2, oldest + 1)

    @property
    def layout(self) -> Layout:
        return self._layout()

    @cache  # noqa: B019 - there are few structures, and every fit makes its own anew
    def _layout(self) -> Layout:
        k, terms = self.indexes, self.indexes * self.lags
        included = np.tile(self.coincident_lags | (np.arange(terms) % k > 0), k)
        blocks = (
            (np.ones(1, bool), True),
            (np.ones(k, bool), True),
            (included, self.switching in ("coefficients", "covariance")),
            (np.ones(k, bool), self.switching == "covariance"),
            (np.array([k > 1]), self.switching == "covariance"),
        )
        slots, used = [], 0
        for present, switches in blocks:
            count = int(present.sum())
            for first in (used, used + count * switches):
                slots.append(np.where(present, first + present.cumsum() - 1, -1))
            used += count * (1 + switches)
        return Layout(2**self.window, self.lead, self.switching == "mean", np.concatenate(slots))

    @cached_property
    def size(self) -> int:
        return int(self.layout.slots.max()) + 1

    def first_regime_share(self, weights: np.ndarray) -> np.ndarray:
        """Each month's probability of regime 0, from weights by state and month."""
        by_regime = weights.reshape(-1, 2, 2**self.lead, weights.shape[1]).sum(axis=(0, 2))
        return by_regime[0] / by_regime.sum(axis=0)


class Parameters(NamedTuple):
    """Each by regime first. Once a fit is ordered, regime 0 is recession."""

    stay: np.ndarray
    means: np.ndarray  # by index; intercepts, unless it is the mean that switches
    coefficients: np.ndarray  # by equation, then by lag and index together
    covariance: np.ndarray

    def flat(self) -> np.ndarray:
        """With the covariance as deviations and a slope: the second shock's, given the first.

        Axes before the regime's are kept.
        """
        variances = self.covariance.diagonal(axis1=-2, axis2=-1).copy()
        slopes = np.zeros(self.stay.shape)
        if variances.shape[-1] > 1:
            slopes = self.covariance[..., 0, 1] / variances[..., 0]
            variances[..., 1] -= slopes**2 * variances[..., 0]
        parts = (self.stay, self.means, self.coefficients, np.sqrt(variances), slopes)
        return np.concatenate([part.reshape(*self.stay.shape[:-1], -1) for part in parts], axis=-1)

    @classmethod
    def from_flat(cls, flat: np.ndarray, indexes: int) -> "Parameters":
        """Leading axes of `flat` are kept."""
        shape, edge = (*flat.shape[:-1], 2, indexes), 2 + 2 * indexes
        root = flat[..., -edge:-2].reshape(shape)[..., None] * np.eye(indexes)
        if indexes > 1:
            root[..., 1, 0] = flat[..., -2:] * root[..., 0, 0]
        terms = (flat.shape[-1] - 2 * edge) // (2 * indexes)
        coefficients = flat[..., edge:-edge].reshape(*shape, terms)
        return cls(flat[..., :2], flat[..., 2:edge].reshape(shape), coefficients, root @ root.mT)

    def swapped(self) -> "Parameters":
        return Parameters(*(part[::-1] for part in self))

    def as_lists(self) -> dict[str, Any]:
        return {name: part.tolist() for name, part in self._asdict().items()}

    @classmethod
    def from_lists(cls, lists: dict[str, Any]) -> "Parameters":
        return cls(*(np.array(lists[name], float) for name in cls._fields))


class Sample(NamedTuple):
    """Time is the last axis. An unknown value is 0, and its months are not complete."""

    values: np.ndarray
    lagged: np.ndarray
    complete: np.ndarray  # 1 or 0

    @classmethod
    def of(cls, growth: np.ndarray, lags: int, longest: int | None = None) -> "Sample":
        """`growth` is by index and month, after any other axes, which are kept.

        Samples with one `longest` lag share their months.
        """
        longest = lags if longest is None else longest
        indexes, months = growth.shape[-2:]
        shifted = [growth[..., longest - n : months - n] for n in range(longest + 1)]
        rows = np.ascontiguousarray(np.concatenate(shifted, axis=-2))
        rows[unknown := np.isnan(rows)] = 0
        lagged = rows[..., indexes : indexes * (lags + 1), :]
        return cls(rows[..., :indexes, :], lagged, 1.0 - unknown.any(axis=-2))
