"""Price indexes with a season and a drifting trend, and their rates."""

import numpy as np
import pandas as pd


def price_index(frequency, year, seed):
    random, count = np.random.default_rng(seed), 20 * year
    trend = (3 + 1.5 * np.sin(np.arange(count) / year)) / year
    changes = trend + np.resize(random.normal(0, 0.3, year), count) + random.normal(0, 0.1, count)
    periods = pd.period_range("2000", periods=count, freq=frequency)
    return pd.Series(100 * np.exp(changes.cumsum() / 100), periods)


def growth(index, span):
    return (100 * (index / index.shift(span) - 1)).dropna()


CPI, HOMES = price_index("M", 12, 0), price_index("Q", 4, 1)
YEARLY = growth(CPI, 12)
