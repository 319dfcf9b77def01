"""The `housing` kind. A new model is one file and one line here."""

import pandas as pd

from nowcasting.data.snapshot import Snapshot
from nowcasting.description import Kind, Variable
from nowcasting.housing.countries import own_crises
from nowcasting.housing.crisis import CrisisForest, CrisisLogit
from nowcasting.housing.ensemble import Ensemble
from nowcasting.housing.forest import QuantileForest
from nowcasting.housing.historical import Historical
from nowcasting.housing.linear import QuantileRegression
from nowcasting.housing.panel import QuantilePanel
from nowcasting.housing.pooled import CrisisPooled
from nowcasting.housing.stress import CrisisStress
from nowcasting.model import Model

MODELS: tuple[type[Model], ...] = (
    Historical,
    QuantileRegression,
    QuantileForest,
    QuantilePanel,
    CrisisLogit,
    CrisisForest,
    CrisisPooled,
    CrisisStress,
    Ensemble,
)


def housing_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    prices = snapshot.series("house_prices")
    if variable == "house_price_growth":
        return snapshot.yearly_growth("house_prices")
    if (crises := own_crises(snapshot)) is None:
        return prices.iloc[:0]
    if variable == "crisis":
        return crises.labels(prices.index).dropna()
    onsets = crises.onsets(prices.index, horizon)
    return onsets.set_axis(prices.index + horizon).dropna()


# One series a country.
_PANEL = (
    *("panel_house_prices", "panel_credit_gaps", "panel_crises"),
    *("panel_share_prices", "panel_gdp", "panel_reer"),
)
KIND = Kind(
    main="house_prices",
    roles=("predictors", "gdp", "reer", "credit_gap", "share_prices", *_PANEL),
    list_roles=("predictors", *_PANEL),
    horizons={"quarterly": (1, 4)},
    first_horizon=1,
    benchmark="historical",
    outcomes=housing_outcomes,
    models={model.name: model for model in MODELS},
    variables={
        "house_price_growth": Variable(
            "House prices, percent year on year",
            chance="probability that house prices fall",
            yearly=True,
            short="House prices",
            heat=(1, -10),
        ),
        "crisis": Variable(
            "Probability of being in a crisis", "crisis", short="Banking crisis", heat=(0.05, 0.7)
        ),
        "crisis_onset": Variable(
            "Probability that a crisis starts",
            "crisis",
            chance="probability that a crisis starts",
            short="Crisis onset",
            heat=(0.05, 0.35),
            cumulative=True,
        ),
    },
    levels=("house_prices",),
)
