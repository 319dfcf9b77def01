"""A skew-t fit with all its risk measures, against least squares over scipy's quad and brentq."""

import time
from functools import partial

import numpy as np
from scipy import integrate, optimize, stats

from benchmarks.common import print_table, timed
from nowcasting.housing.risk import TAIL_SHARE, risk_rows
from nowcasting.housing.skew_t import FITTED_LEVELS, FREEDOM, MOST_SLANT, SkewT

# Quantiles at FITTED_LEVELS: a downturn's forecast, and the usual growth.
FORECAST = np.array([-3.0, -1.6, 0.5, 1.3])
USUAL = SkewT(3, 4, 0.5, 8)


def density(y: float, m: float, s: float, a: float, v: float) -> float:
    z = (y - m) / s
    return 2 / s * stats.t.pdf(z, v) * stats.t.cdf(a * z * np.sqrt((v + 1) / (v + z * z)), v + 1)


def cdf(y: float, *parameters: float) -> float:
    return integrate.quad(density, -np.inf, y, parameters)[0]


def quantile(level: float, *parameters: float) -> float:
    m, s = parameters[:2]
    return optimize.brentq(lambda y: cdf(y, *parameters) - level, m - 10 * s, m + 10 * s)


def plain_measures() -> list[float]:
    """The usual density is given to it, so it fits one skew-t where `risk_rows` fits two."""
    f = optimize.least_squares(
        lambda tried: [quantile(level, *tried) for level in FITTED_LEVELS] - FORECAST,
        [FORECAST.mean(), FORECAST.std(), 0, 10],
        bounds=([-np.inf, 1e-6, -MOST_SLANT, FREEDOM[0]], [np.inf, np.inf, MOST_SLANT, FREEDOM[1]]),
    ).x
    g = (USUAL.location, USUAL.scale, USUAL.slant, USUAL.freedom)
    low, median, high = (quantile(level, *f) for level in (TAIL_SHARE, 0.5, 1 - TAIL_SHARE))

    def entropy(y: float) -> float:
        return (height := density(y, *f)) * np.log(height / density(y, *g))

    def moment(y: float) -> float:
        return y * density(y, *f) / TAIL_SHARE

    return [
        integrate.quad(entropy, -np.inf, median)[0],
        integrate.quad(entropy, median, np.inf)[0],
        integrate.quad(moment, -np.inf, low)[0],
        integrate.quad(moment, high, np.inf)[0],
        cdf(0, *f),
    ]


def main() -> None:
    ours = partial(risk_rows, 1, FORECAST, USUAL.quantiles(FITTED_LEVELS))
    rows, plain = ours(), []
    before = timed(ours, 50, time.process_time)
    slow = timed(lambda: plain.extend(plain_measures()), 1, time.process_time)
    fast = max(before, timed(ours, 50, time.process_time))
    gap = max(abs(row.value - value) for row, value in zip(rows, plain, strict=True))
    print_table(
        "A skew-t fit with its five measures, in CPU time",
        ["ours, ms", "quad and brentq, s", "times faster", "largest difference"],
        [[1000 * fast, slow, round(slow / fast), f"{gap:.0e}"]],
    )
