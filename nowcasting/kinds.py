"""The kinds of monitor, and the registry of each one's models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.fx.outcomes import fx_outcomes
from nowcasting.fx.registry import MODELS as FX_MODELS
from nowcasting.housing.outcomes import housing_outcomes
from nowcasting.housing.registry import MODELS as HOUSING_MODELS
from nowcasting.inflation.outcomes import inflation_outcomes
from nowcasting.inflation.registry import MODELS as INFLATION_MODELS
from nowcasting.model import Model
from nowcasting.recession.outcomes import recession_outcomes
from nowcasting.recession.registry import MODELS as RECESSION_MODELS


@dataclass(frozen=True)
class Kind:
    main: str
    roles: tuple[str, ...]  # besides the main one
    list_roles: tuple[str, ...]  # those that may name several series
    horizons: Mapping[Frequency, tuple[int, ...]]  # the usual ones, at each frequency it runs at
    first_horizon: int
    benchmark: str
    # What happened, as far as a snapshot knows, by target period. Takes a variable and a horizon.
    outcomes: Callable[[Snapshot, str, int], pd.Series]
    models: Mapping[str, type[Model]]


# One series a country, for the pooled crisis model.
_PANEL = ("panel_house_prices", "panel_credit_gaps", "panel_crises")

KINDS: dict[str, Kind] = {
    "recession": Kind(
        main="leading",
        roles=(
            *("coincident", "diffusion", "predictors"),
            *("unemployment", "short_yield", "long_yield"),
        ),
        list_roles=("leading", "coincident", "predictors"),
        horizons={"monthly": (0, 1, 3, 6, 12)},
        first_horizon=0,
        benchmark="base-rate",
        outcomes=recession_outcomes,
        models={model.name: model for model in RECESSION_MODELS},
    ),
    "inflation": Kind(
        main="cpi",
        roles=(
            *("unemployment", "money", "unit_labour_cost", "short_rate", "import_prices", "gdp"),
            *("oil", "exchange_rate", "short_yield", "long_yield", "predictors"),
        ),
        list_roles=("predictors",),
        horizons={"monthly": (1, 2, 3, 4, 6, 9, 12), "quarterly": (1, 2, 3, 4)},
        first_horizon=1,
        benchmark="random-walk",
        outcomes=inflation_outcomes,
        models={model.name: model for model in INFLATION_MODELS},
    ),
    "fx": Kind(
        main="rate",
        roles=(),
        list_roles=(),
        horizons={"daily": (1, 5, 10, 20), "monthly": (1, 2, 3, 6, 12), "quarterly": (1, 2, 3, 4)},
        first_horizon=1,
        benchmark="random-walk",
        outcomes=fx_outcomes,
        models={model.name: model for model in FX_MODELS},
    ),
    "housing": Kind(
        main="house_prices",
        roles=("predictors", "gdp", "reer", "credit_gap", *_PANEL),
        list_roles=("predictors", *_PANEL),
        horizons={"quarterly": (1, 4)},
        first_horizon=1,
        benchmark="historical",
        outcomes=housing_outcomes,
        models={model.name: model for model in HOUSING_MODELS},
    ),
}
