"""The `recession` kind. A new model is one file and one line here."""

import pandas as pd

from nowcasting.data.chronology import KnownTurns
from nowcasting.data.snapshot import Snapshot
from nowcasting.description import Kind, Variable
from nowcasting.model import Model
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.di_rule import DiffusionRule
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.pooled import Pooled
from nowcasting.recession.pooled_panel import PANEL_ROLES
from nowcasting.recession.probit import Probit
from nowcasting.recession.ridge_logit import RidgeLogit
from nowcasting.recession.sahm import Sahm
from nowcasting.recession.spr import SequentialProbability
from nowcasting.recession.switching.models import SWITCHING_MODELS
from nowcasting.recession.yield_curve import YieldCurve

MODELS: tuple[type[Model], ...] = (
    BaseRate,
    Probit,
    RidgeLogit,
    *SWITCHING_MODELS,
    SequentialProbability,
    DiffusionRule,
    Sahm,
    YieldCurve,
    Pooled,
    Ensemble,
)


def recession_outcomes(snapshot: Snapshot, variable: str, horizon: int) -> pd.Series:
    """SPR's `peak` and `trough` are signals with no month of their own, and have no outcome."""
    known = snapshot.turns if variable == "recession" else None
    return (known or KnownTurns((), None)).labels()


KIND = Kind(
    main="leading",
    roles=(
        *("coincident", "diffusion", "predictors"),
        *("unemployment", "short_yield", "long_yield"),
        *("gdp", "production", "share_prices", "retail_sales"),
        *PANEL_ROLES,
    ),
    list_roles=("leading", "coincident", "predictors", *PANEL_ROLES),
    horizons={"monthly": (0, 1, 3, 6, 12)},
    first_horizon=0,
    benchmark="base-rate",
    outcomes=recession_outcomes,
    models={model.name: model for model in MODELS},
    variables={
        "recession": Variable(
            "Probability of recession", "recession", short="Recession", heat=(0.1, 0.8)
        ),
        "peak": Variable("Signal of a peak", "recession", chance="probability of a peak"),
        "trough": Variable("Signal of a trough", "recession", chance="probability of a trough"),
    },
)
