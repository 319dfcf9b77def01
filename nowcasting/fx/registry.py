from nowcasting.fx.arima import Arima
from nowcasting.fx.ensemble import Ensemble
from nowcasting.fx.garch import Garch, GarchInMean
from nowcasting.fx.grey import Grey
from nowcasting.fx.random_walk import RandomWalk
from nowcasting.model import Model

MODELS: tuple[type[Model], ...] = (RandomWalk, Arima, Garch, GarchInMean, Grey, Ensemble)
