"""What the crisis models learn from. Each quarter's value uses the data up to that quarter."""

from functools import partial

import numpy as np
import pandas as pd

from nowcasting.cache import Cache, digest, remembered
from nowcasting.data.inputs import log_level
from nowcasting.data.periods import frequency_of
from nowcasting.data.snapshot import Snapshot
from nowcasting.estimators.filters import seasonal_pattern
from nowcasting.housing.backtest import past_quantiles
from nowcasting.housing.risk import entropies
from nowcasting.housing.skew_t import fit_skew_t

ENTROPY = "downside_entropy"
SIGNAL_OF_ROLE = {"gdp": "gdp_cycle", "reer": "reer_change"}
_CYCLE_QUARTERS = (6, 32)
_FEWEST_FOR_CYCLE = 16
_STALEST = 4  # quarters for which a late series' last value stands


def crisis_signals(snapshot: Snapshot, horizon: int, cache: Cache) -> pd.DataFrame:
    """One row an origin, through the snapshot's own; NaN where a signal does not exist."""
    quarters = snapshot.series(snapshot.main).index
    signals = {ENTROPY: past_entropy(snapshot, horizon, cache).reindex(quarters)}
    forms = {"gdp": gdp_cycle, "reer": lambda level: level.diff(4)}
    for role, name in SIGNAL_OF_ROLE.items():
        if role in snapshot.inputs and frequency_of(snapshot.series(role).index) == "quarterly":
            form = forms[role]
            signal = form(log_level(snapshot.series(role), snapshot.series(role).name))
            signals[name] = signal.reindex(quarters).ffill(limit=_STALEST)
    return pd.DataFrame(signals)


def past_entropy(snapshot: Snapshot, horizon: int, cache: Cache) -> pd.Series:
    """From out-of-sample quantiles: those in sample are too good to learn from."""
    key = digest(ENTROPY, horizon, snapshot.only(("predictors",)).fingerprint)
    found: pd.Series = cache.recall(key, partial(_past_entropy, snapshot, horizon, cache))
    return found.copy()


def _past_entropy(snapshot: Snapshot, horizon: int, cache: Cache) -> pd.Series:
    past = past_quantiles(snapshot, horizon, cache)
    values = [
        cache.remember(digest(ENTROPY, *pair), partial(_downside_entropy, *pair))
        for pair in zip(past.conditional, past.unconditional, strict=True)
    ]
    return pd.Series(values, past.origins, dtype=float)


def gdp_cycle(level: pd.Series) -> pd.Series:
    """At each quarter, the band-pass cycle of the log level as it stood, less its seasons."""
    filled, cycle = level.interpolate().to_numpy(), np.full(len(level), np.nan)
    for last in np.flatnonzero(level.notna()):
        if last + 1 >= _FEWEST_FOR_CYCLE:
            seen = filled[: last + 1]
            cycle[last] = band_pass_end(seen - np.resize(seasonal_pattern(seen, 0, 4), len(seen)))
    return pd.Series(cycle, level.index)


@remembered(1024)  # each model, horizon and issue asks for the same past quarters
def band_pass_end(values: np.ndarray) -> float:
    """The last point of Christiano and Fitzgerald's filter for a random walk with drift."""
    from statsmodels.tsa.filters.cf_filter import cffilter

    return float(cffilter(np.asarray(values, float), *_CYCLE_QUARTERS, drift=True)[0][-1])


def _downside_entropy(conditional: np.ndarray, unconditional: np.ndarray) -> float:
    return entropies(fit_skew_t(conditional), fit_skew_t(unconditional))[0]
