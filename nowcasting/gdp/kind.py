"""The `gdp` kind. A new model is one file and one line here."""

from nowcasting.description import Kind, Variable
from nowcasting.gdp.bridge import Bridge
from nowcasting.gdp.dfm import DynamicFactor
from nowcasting.gdp.ensemble import Ensemble
from nowcasting.gdp.naive import Autoregression, Mean
from nowcasting.gdp.target import VARIABLE, gdp_outcomes
from nowcasting.model import Model

MODELS: tuple[type[Model], ...] = (Mean, Autoregression, Bridge, DynamicFactor, Ensemble)

KIND = Kind(
    main="gdp",
    roles=("predictors",),
    list_roles=("predictors",),
    horizons={"quarterly": (1, 2)},
    first_horizon=1,
    benchmark="mean",
    outcomes=gdp_outcomes,
    models={model.name: model for model in MODELS},
    variables={
        VARIABLE: Variable(
            "Real GDP, percent on the quarter before, annualised",
            chance="probability that GDP falls",
            short="GDP growth",
            heat=(1.5, -3),
        )
    },
    levels=("gdp",),
    refit="quarterly",
    follows_releases=True,
)
