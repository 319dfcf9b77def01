"""The `fx` kind. A new model is one file and one line here."""

import pandas as pd

from nowcasting.data.snapshot import Snapshot
from nowcasting.description import Kind, Variable
from nowcasting.fx.arima import Arima
from nowcasting.fx.ensemble import Ensemble
from nowcasting.fx.garch import Garch, GarchInMean
from nowcasting.fx.grey import Grey
from nowcasting.fx.random_walk import RandomWalk
from nowcasting.model import Model

MODELS: tuple[type[Model], ...] = (RandomWalk, Arima, Garch, GarchInMean, Grey, Ensemble)


def fx_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    return snapshot.series("rate").dropna()


KIND = Kind(
    main="rate",
    roles=(),
    list_roles=(),
    horizons={
        "daily": (1, 5, 10, 20),
        "weekly": (1, 2, 4, 13),
        "monthly": (1, 2, 3, 6, 12),
        "quarterly": (1, 2, 3, 4),
    },
    first_horizon=1,
    benchmark="random-walk",
    outcomes=fx_outcomes,
    models={model.name: model for model in MODELS},
    variables={"rate": Variable("Exchange rate", unit="")},
)
