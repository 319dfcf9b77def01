"""What every model is: fitted on one snapshot, and then applied to that one or any other."""

from abc import ABC, abstractmethod
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, NamedTuple

from nowcasting.cache import Cache, digest
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.rows import Forecast, Statistic
from nowcasting.settings import Settings
from nowcasting.skill import Doubts, as_diagnostics

Json = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """What a monitor asks of a model, apart from the data."""

    horizons: tuple[int, ...]
    cache: Cache = field(default_factory=Cache)
    members: tuple["Model", ...] = ()  # what an ensemble combines

    def fitted(self, model: "Model", snapshot: Snapshot) -> "Fitted":
        """Fit on the inputs that `model` declares, or reuse the very same fit if it is at hand.

        The fit's diagnostics say which of its probabilities have not earned their place.
        """
        seen = model.view_of(snapshot)
        members = self.members if model.combines else ()
        key = digest(model.name, model, members, self.horizons, seen.fingerprint)

        def judged() -> Fitted:
            fitted = model.fit(seen, self)
            fitted.diagnostics.update(as_diagnostics(model.doubts(fitted, seen, self)))
            return fitted

        return self.cache.recall(key, judged)


class News(NamedTuple):
    """One new value of one series, in the form that the model reads it."""

    series: str
    period: str
    actual: float
    expected: float | None  # before any of the values that came with it
    unit: str  # of both, such as "% on the month"
    impacts: Mapping[int, float]  # on the main variable's mean, by horizon from the later origin


class Fitted(ABC):
    """Estimated parameters. Both dictionaries are stored with the run, as JSON."""

    parameters: Json
    diagnostics: Json

    @abstractmethod
    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        """Forecast from `snapshot`'s origin without estimating anything again."""

    def applied(self, snapshot: Snapshot) -> list[Forecast]:
        """`apply`, done once for a model's own run and its ensemble's two readings of it."""
        last = vars(self).get("_applied")
        if last is None or last[0] != snapshot.fingerprint:
            last = vars(self)["_applied"] = snapshot.fingerprint, self.apply(snapshot)
        return list(last[1])

    def news(self, before: Snapshot, after: Snapshot) -> list[News] | None:
        """Of a model that forecasts its inputs too. `after` only adds periods to `before`.

        The impacts sum to the move of each period that both snapshots forecast.
        """
        return None


@dataclass
class FittedAtHorizons(Fitted):
    """For a fit that needs nothing but what it stores, and the horizons asked for."""

    horizons: tuple[int, ...]
    parameters: Json
    diagnostics: Json


class Model(Settings, ABC):
    """A model's fields are its options, set under `[monitors.NAME.options.MODEL]`."""

    name: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()  # roles besides the main input
    uses: ClassVar[tuple[str, ...]] = ()  # roles it takes if they are there
    stand_ins: ClassVar[Mapping[str, str]] = {}  # for a role that it needs, one that will do too
    frequencies: ClassVar[tuple[Frequency, ...]] = tuple(FREQUENCIES)
    needs_turns: ClassVar[bool] = False  # it learns from a chronology
    needs_crises: ClassVar[bool] = False  # or from the economy's own crises
    combines: ClassVar[bool] = False  # an ensemble of `Task.members`, which sees every input
    variables: ClassVar[tuple[str, ...]]
    statistics: ClassVar[tuple[Statistic, ...]] = ()  # besides those that its variables always have
    known_on: ClassVar[date | None] = None  # of stored parameters; an earlier replay is `revised`

    @classmethod
    def for_inputs(cls, roles: Container[str]) -> "type[Model]":
        """What runs under this name for a monitor with these inputs."""
        return cls

    @classmethod
    def lacks(cls, roles: Container[str]) -> list[str]:
        return [r for r in cls.needs if r not in roles and cls.stand_ins.get(r, r) not in roles]

    def can_run(self, snapshot: Snapshot) -> bool:
        return not self.lacks(snapshot.inputs)

    def view_of(self, snapshot: Snapshot) -> Snapshot:
        """A model sees only the inputs that it declares, so only those enter its fingerprint."""
        return snapshot if self.combines else snapshot.only(self.needs + self.uses)

    @abstractmethod
    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        """Raises FitError, with the reason, when the data cannot carry the model."""

    def doubts(self, fitted: Fitted, snapshot: Snapshot, task: Task) -> Doubts:
        """From a test of `fitted` inside its snapshot, for a model whose fit does not make one."""
        return {}

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        """Why, for each series of `snapshot` that has no say in what `fitted` forecasts from it."""
        return {}
