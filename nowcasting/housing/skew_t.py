"""Azzalini and Capitanio's skew-t, and its least-squares fit to four quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from nowcasting.errors import FitError
from nowcasting.rows import LEVELS

FITTED_LEVELS = (0.1, 0.25, 0.75, 0.9)
MOST_SLANT = 20.0  # beyond it, the four quantiles are those of a half t
FREEDOM = (2.05, 100.0)  # from a finite variance to nearly normal

_FITTED = np.array(FITTED_LEVELS)
# The search is over arctan(slant) and 1 / freedom, in which the quantiles are nearly linear.
_LOWER = np.array([-np.arctan(MOST_SLANT), 1 / FREEDOM[1]])
_UPPER = np.array([np.arctan(MOST_SLANT), 1 / FREEDOM[0]])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_LARGEST = 1e100  # its square is still a number
_NARROWEST = 1e-6  # of a fitted spread, as a share of the quantiles' size or of 1
_NUDGE = 1e-7
_MAX_STEPS = 60

Numbers = np.ndarray | float


@dataclass(frozen=True)
class SkewT:
    location: float
    scale: float
    slant: float
    freedom: float

    def logpdf(self, values: ArrayLike) -> np.ndarray:
        return _log_density(self._standard(values), self.slant, self.freedom) - np.log(self.scale)

    def pdf(self, values: ArrayLike) -> np.ndarray:
        return np.exp(self.logpdf(values))

    def cdf(self, values: ArrayLike) -> np.ndarray:
        return np.clip(_cdf(self._standard(values), self.slant, self.freedom), 0, 1)

    def quantiles(self, levels: ArrayLike) -> np.ndarray:
        standard = _quantiles(np.asarray(levels, float), self.slant, self.freedom)
        return self.location + self.scale * standard

    def tail_means(self, share: float) -> tuple[float, float]:
        """The means of the lowest and of the highest `share`, integrated by parts."""
        from scipy.special import gammaln, stdtr

        a, v = self.slant, self.freedom
        z = _quantiles(np.array([share, 1 - share]), a, v)
        mean = a / np.hypot(1, a) * np.sqrt(v / np.pi)
        mean *= np.exp(gammaln((v - 1) / 2) - gammaln(v / 2))
        below = mean * stdtr(v + 1, z * np.sqrt((1 + a * a) * (v + 1) / v))
        below -= (v + z * z) / (v - 1) * np.exp(_log_density(z, a, v))
        low, high = self.location + self.scale * np.array([below[0], mean - below[1]]) / share
        return float(low), float(high)

    def _standard(self, values: ArrayLike) -> np.ndarray:
        z = (np.asarray(values, float) - self.location) / self.scale
        return np.clip(z, -_LARGEST, _LARGEST)


def fit_skew_t(quantiles: Sequence[float] | np.ndarray) -> SkewT:
    """From quantiles at `quantiles.LEVELS`, or at FITTED_LEVELS alone. They may cross or tie."""
    values = np.sort(np.asarray(quantiles, float))
    if len(values) not in (len(LEVELS), len(FITTED_LEVELS)):
        raise ValueError(f"give the quantiles at {LEVELS} or {FITTED_LEVELS}, not {len(values)}")
    if not np.isfinite(values).all():
        raise FitError(f"a skew-t needs finite quantiles, but these are {values.tolist()}")
    if len(values) == len(LEVELS):
        values = values[np.isin(LEVELS, FITTED_LEVELS)]
    values = np.clip(values, -_LARGEST, _LARGEST)
    centre, spread = float(values.mean()), float(values[-1] - values[0])
    narrowest = _NARROWEST * max(1.0, abs(centre))
    if spread <= narrowest:
        return SkewT(centre, narrowest, 0.0, FREEDOM[1])
    target = (values - centre) / spread
    shape, z = _best_shape(target)
    scale = spread * float(_direction(z) @ target / np.linalg.norm(z - z.mean()))
    slant, freedom = float(np.tan(shape[0])), float(1 / shape[1])
    return SkewT(centre - scale * float(z.mean()), scale, slant, freedom)


def _best_shape(target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Levenberg and Marquardt's method within bounds, from the best point of a grid.

    Location and scale are linear, so what is left is to point the centred standard quantiles
    the way that the target points.
    """
    target = _direction(target)
    shapes, table, directions = _grid()
    nearest = np.argmax(directions @ target)
    shape, z = shapes[nearest], table[nearest]
    damping = 1e-4
    for _ in range(_MAX_STEPS):
        pointing = _direction(z)
        miss = target - pointing
        slopes = _quantile_slopes(z, shape)
        jacobian = (_direction(z + _NUDGE * slopes) - pointing) / _NUDGE
        downhill = jacobian @ miss
        jacobian[np.where(downhill > 0, shape >= _UPPER, shape <= _LOWER)] = 0
        curvature = jacobian @ jacobian.T
        while True:
            damped = curvature + np.diag(damping * curvature.diagonal() + 1e-18)
            step = np.linalg.solve(damped, jacobian @ miss)
            if step @ jacobian @ miss < 1e-8 * (miss @ miss) + 1e-18:
                return shape, z
            tried = np.clip(shape + step, _LOWER, _UPPER)
            guess = z + (tried - shape) @ slopes
            moved = _quantiles(_FITTED, np.tan(tried[0]), 1 / tried[1], guess)
            if np.sum((target - _direction(moved)) ** 2) < miss @ miss:
                break
            damping = max(10 * damping, 0.01)
        shape, z, damping = tried, moved, damping / 10
    return shape, z


def _quantile_slopes(z: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """One row for each of the shape's two numbers, from how the cdf moves at fixed `z`."""
    nearby = shape + _NUDGE * np.array([[0, 0], [1, 0], [0, 1]])
    levels = _cdf(z, np.tan(nearby[:, :1]), 1 / nearby[:, 1:])
    density = np.exp(_log_density(z, np.tan(shape[0]), 1 / shape[1]))
    return (levels[0] - levels[1:]) / (_NUDGE * density)


def _direction(z: np.ndarray) -> np.ndarray:
    centred = z - z.sum(axis=-1, keepdims=True) / z.shape[-1]
    return centred / np.sqrt((centred * centred).sum(axis=-1, keepdims=True))


@cache
def _grid() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    angles, tails = np.linspace(_LOWER[0], _UPPER[0], 61), np.linspace(_LOWER[1], _UPPER[1], 13)
    shapes = np.stack(np.meshgrid(angles, tails), axis=-1).reshape(-1, 2)
    table = _quantiles(_FITTED, np.tan(shapes[:, :1]), 1 / shapes[:, 1:])
    return shapes, table, _direction(table)


def _log_density(z: np.ndarray, a: Numbers, v: Numbers) -> np.ndarray:
    from scipy.special import betaln, stdtr

    student = -(v + 1) / 2 * np.log1p(z * z / v) - betaln(v / 2, 0.5) - np.log(v) / 2
    return student + np.log(2 * stdtr(v + 1, a * z * np.sqrt((v + 1) / (v + z * z))))


def _cdf(z: np.ndarray, a: Numbers, v: Numbers) -> np.ndarray:
    """Student's cdf less twice Owen's T function, averaged over the t's random scale.

    With Owen's variable written as sinh(u), the integrand is elementary and smooth at any slant.
    """
    from scipy.special import stdtr

    half = np.arcsinh(a) / 2
    cosh = np.cosh(np.multiply.outer(half, _NODES + 1))
    power = np.asarray(-v / 2)[..., None]
    integrand = (1 + np.asarray(z * z / v)[..., None] * cosh**2) ** power / cosh
    return stdtr(v, z) - half / np.pi * (integrand @ _WEIGHTS)


def _quantiles(
    levels: np.ndarray, a: Numbers, v: Numbers, guess: np.ndarray | None = None
) -> np.ndarray:
    """Newton's method, kept between the quantiles of the two half t's by bisection."""
    from scipy.special import stdtrit

    low, high = stdtrit(v, levels / 2), -stdtrit(v, (1 - levels) / 2)
    if guess is None:
        guess = stdtrit(v, levels)
        guess = guess + (np.where(a > 0, high, low) - guess) * np.abs(a) / np.hypot(1, a)
    z = np.clip(guess, low, high)
    for _ in range(_MAX_STEPS):
        excess = _cdf(z, a, v) - levels
        step = excess / np.exp(_log_density(z, a, v))
        if (np.abs(step) < 1e-7 * (1 + np.abs(z))).all():
            return z - step
        low, high = np.where(excess < 0, z, low), np.where(excess > 0, z, high)
        z = np.where((low <= z - step) & (z - step <= high), z - step, (low + high) / 2)
    return z
