"""The `inflation` kind. A new model is one file and one line here."""

import pandas as pd

from nowcasting.data.periods import period_index
from nowcasting.data.snapshot import Snapshot
from nowcasting.description import Kind, Variable
from nowcasting.inflation.bridge import Bridge
from nowcasting.inflation.ensemble import Ensemble
from nowcasting.inflation.naive import AtkesonOhanian, RandomWalk
from nowcasting.inflation.seasonal import Seasonal
from nowcasting.inflation.target import Inflation
from nowcasting.inflation.thesis import THESIS_MODELS
from nowcasting.inflation.trend import Trend
from nowcasting.model import Model

MODELS: tuple[type[Model], ...] = (
    RandomWalk,
    AtkesonOhanian,
    *THESIS_MODELS,
    Seasonal,
    Trend,
    Bridge,
    Ensemble,
)


def inflation_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    """A period has none if it, or its base a year before, was not published in full."""
    prices = snapshot.series("cpi")
    if prices.empty:
        return prices
    if snapshot.inputs["cpi"][0].chain:
        return snapshot.yearly_growth("cpi")
    target = Inflation.of(snapshot)
    return pd.Series(target.observed, period_index(target.ordinals, target.frequency)).dropna()


KIND = Kind(
    main="cpi",
    roles=(
        *("unemployment", "money", "unit_labour_cost", "short_rate", "import_prices", "gdp"),
        *("oil", "fuel", "exchange_rate", "short_yield", "long_yield", "predictors"),
    ),
    list_roles=("predictors",),
    horizons={"monthly": (1, 2, 3, 4, 6, 9, 12), "quarterly": (1, 2, 3, 4)},
    first_horizon=1,
    benchmark="random-walk",
    outcomes=inflation_outcomes,
    models={model.name: model for model in MODELS},
    variables={
        "inflation": Variable(
            "Inflation, percent year on year", yearly=True, short="Inflation", heat=(2.5, 8)
        )
    },
    levels=("cpi",),
)
