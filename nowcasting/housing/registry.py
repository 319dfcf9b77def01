"""The housing monitor's models."""

from nowcasting.housing.crisis import CRISIS_MODELS
from nowcasting.housing.ensemble import Ensemble
from nowcasting.housing.forest import QuantileForest
from nowcasting.housing.historical import Historical
from nowcasting.housing.linear import QuantileRegression
from nowcasting.housing.pooled import POOLED_MODELS
from nowcasting.model import Model

MODELS: tuple[type[Model], ...] = (
    Historical,
    QuantileRegression,
    QuantileForest,
    *CRISIS_MODELS,
    *POOLED_MODELS,
    Ensemble,
)
