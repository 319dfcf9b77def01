"""The measures of risk that follow from a forecast's quantiles, through a skew-t."""

from collections.abc import Sequence

import numpy as np

from nowcasting.housing.skew_t import SkewT, fit_skew_t
from nowcasting.rows import Forecast, Statistic

RISK_STATISTICS: tuple[Statistic, ...] = (
    "downside_entropy",
    "upside_entropy",
    "expected_shortfall",
    "expected_longrise",
    "probability",  # that prices fall
)
TAIL_SHARE = 0.1

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_REACH = np.geomspace(0.02, 1e6, 21)  # in scales; even the fattest tail has 1e-12 beyond it
_EDGES = np.concatenate([-_REACH, [0], _REACH])


def risk_rows(
    horizon: int,
    quantiles: Sequence[float] | np.ndarray,
    unconditional: Sequence[float] | np.ndarray,
) -> list[Forecast]:
    """Both sets of quantiles are at `quantiles.LEVELS`."""
    measures = risk_measures(fit_skew_t(quantiles), fit_skew_t(unconditional))
    return [Forecast("house_price_growth", horizon, *measure) for measure in measures.items()]


def risk_measures(forecast: SkewT, usual: SkewT) -> dict[Statistic, float]:
    values = (*entropies(forecast, usual), *forecast.tail_means(TAIL_SHARE), float(forecast.cdf(0)))
    return dict(zip(RISK_STATISTICS, values, strict=True))


def entropies(forecast: SkewT, usual: SkewT) -> tuple[float, float]:
    """The integrals of f log(f / g) below and above the median of f, the forecast.

    Gauss and Legendre's rule, on panels that narrow towards each density's location: that is
    where a strong slant puts a cliff.
    """
    f = SkewT(0.0, 1.0, forecast.slant, forecast.freedom)  # entropy has no units
    shift = (usual.location - forecast.location) / forecast.scale
    g = SkewT(shift, usual.scale / forecast.scale, usual.slant, usual.freedom)
    median = f.quantiles([0.5])
    around_g = np.clip(g.location + g.scale * _EDGES, -_REACH[-1], _REACH[-1])
    edges = np.unique(np.concatenate([_EDGES, around_g, median]))
    halves = np.diff(edges) / 2
    points = edges[:-1, None] + np.outer(halves, _NODES + 1)
    log_f = f.logpdf(points)
    panels = halves * ((np.exp(log_f) * (log_f - g.logpdf(points))) @ _WEIGHTS)
    below = edges[1:] <= median
    return float(panels[below].sum()), float(panels[~below].sum())
