"""The inflation models, in the order in which they run."""

from nowcasting.inflation.bridge import Bridge
from nowcasting.inflation.ensemble import Ensemble
from nowcasting.inflation.naive import AtkesonOhanian, RandomWalk
from nowcasting.inflation.seasonal import Seasonal
from nowcasting.inflation.thesis import THESIS_MODELS
from nowcasting.model import Model

MODELS: tuple[type[Model], ...] = (
    RandomWalk,
    AtkesonOhanian,
    *THESIS_MODELS,
    Seasonal,
    Bridge,
    Ensemble,
)
