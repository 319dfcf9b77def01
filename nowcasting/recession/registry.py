"""Every recession model. A new one is one file and one line here."""

from nowcasting.model import Model
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.di_rule import DiffusionRule
from nowcasting.recession.ensemble import Ensemble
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
    Ensemble,
)
