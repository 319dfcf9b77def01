"""What every model is: fitted on one snapshot, and then applied to that one or any other."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

from nowcasting.cache import Cache
from nowcasting.settings import Settings
from nowcasting.snapshot import Snapshot

Statistic = Literal[
    "probability",
    "mean",
    "quantile",
    "volatility",
    "downside_entropy",
    "upside_entropy",
    "expected_shortfall",
    "expected_longrise",
]


class Forecast(NamedTuple):
    variable: str
    horizon: int  # periods after the snapshot's origin
    statistic: Statistic
    value: float
    level: float | None = None  # of a quantile


@dataclass(frozen=True)
class Task:
    """What a monitor asks of a model, apart from the data."""

    horizons: tuple[int, ...]
    cache: Cache = field(default_factory=Cache)


class Fitted(ABC):
    """Estimated parameters. Both dictionaries are stored with the run, as JSON."""

    parameters: dict[str, Any]
    diagnostics: dict[str, Any]

    @abstractmethod
    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        """Forecast from `snapshot`'s origin without estimating anything again."""


class Model(Settings, ABC):
    """A model's fields are its options, set under `[monitors.NAME.options.MODEL]`."""

    name: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()  # roles besides the main input
    uses: ClassVar[tuple[str, ...]] = ()  # roles it takes if they are there
    variables: ClassVar[tuple[str, ...]]

    @abstractmethod
    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        """Raises FitError, with the reason, when the data cannot carry the model."""
