"""The econometrics, as a pure library: pandas in, typed results out, no I/O and no clock."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nowcasting import moves
from nowcasting.errors import InputError

if TYPE_CHECKING:
    from nowcasting.library import backtest, forecast
    from nowcasting.results import Backtest, Forecasts

__all__ = ["Backtest", "Forecasts", "InputError", "backtest", "forecast"]


def __getattr__(name: str) -> Any:
    """Loaded when first used, as every command and worker imports this package."""
    if name not in __all__:
        return moves.old_module(__name__, name)
    return getattr(import_module("nowcasting.library"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
