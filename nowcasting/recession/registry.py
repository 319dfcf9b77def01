"""Every recession model. A new one is one file and one line here."""

from nowcasting.model import Model
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.di_rule import DiffusionRule
from nowcasting.recession.probit import Probit
from nowcasting.recession.spr import SequentialProbability

MODELS: tuple[type[Model], ...] = (
    BaseRate,
    Probit,
    SequentialProbability,
    DiffusionRule,
)
