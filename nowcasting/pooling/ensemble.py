"""What every ensemble does: fit its members, drop those that fail, and share out their weight."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, no_member_ran, reason_for
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.record import record_of
from nowcasting.rows import Forecast, numeric_rows

Json = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Member:
    model: Model
    fitted: Fitted


def ask(
    members: Iterable[Model | Member],
    snapshot: Snapshot,
    task: Task,
    question: Callable[[Member, Snapshot], Any],
    blind: str | None = None,
) -> tuple[dict[Member, Any], dict[str, str]]:
    """Each member's answer on its view of `snapshot`, and by name why the others have none.

    A bare model is fitted first. Raises FitError unless one answers that is not named `blind`.
    """
    answers, failed = {}, {}
    for each in members:
        model = each.model if isinstance(each, Member) else each
        try:
            if not model.can_run(snapshot):
                raise FitError(f"it needs the input {' and '.join(model.needs)}")
            member = each if isinstance(each, Member) else Member(each, task.fitted(each, snapshot))
            answers[member] = question(member, model.view_of(snapshot))
        except Exception as error:  # even a bug in one member must not cost the others
            failed[model.name] = reason_for(error)
    if all(member.model.name == blind for member in answers):
        apart = f"apart from {blind}, which does not read the data, " if answers else ""
        raise FitError(f"{apart}{no_member_ran(failed)}")
    return answers, failed


def blend(said: dict[Member, Any], weights: Mapping[str, Mapping[str, float]]) -> dict[int, Any]:
    """The weighted mean of what members say by horizon, at those where any weight is left."""
    means = {}
    for key, shares in weights.items():
        if left := [member for member in said if shares.get(member.model.name, 0) > 0]:
            values = [said[member][int(key)] for member in left]
            means[int(key)] = np.average(values, 0, [shares[m.model.name] for m in left])
    return means


class EnsembleModel(Model):
    """A kind whose members give a mean, quantiles and a `Record` need only write `weigh`."""

    name = "ensemble"
    combines = True
    blind: ClassVar[str | None] = None  # a member that does not read the data, so is not enough

    @abstractmethod
    def weigh(self, found: dict[Member, Any], snapshot: Snapshot, task: Task) -> tuple[Json, Json]:
        """Parameters and diagnostics, from each member's `evidence`."""

    def evidence(self, member: Member, seen: Snapshot, task: Task) -> Any:
        """What a member is weighed on. If this raises, it is dropped."""
        self.read(member, seen, task)
        return record_of(member.model, member.fitted, seen, task)

    def read(self, member: Member, seen: Snapshot, task: Task) -> Any:
        """What a member says: by horizon, the values of its rows of the first variable."""
        rows = [row for row in member.fitted.apply(seen) if row.variable == self.variables[0]]
        horizons = {row.horizon for row in rows}
        return {h: np.array([row.value for row in rows if row.horizon == h]) for h in horizons}

    def combine(self, said: dict[Member, Any], parameters: Json, now: Snapshot) -> list[Forecast]:
        """The pool's rows, or none if those who spoke cannot carry it."""
        means, name = blend(said, parameters["weights"]), self.variables[0]
        return [row for h, v in means.items() for row in numeric_rows(name, h, v[0], v[1:])]

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        evidence = partial(self.evidence, task=task)
        found, dropped = ask(task.members, snapshot, task, evidence, self.blind)
        parameters, diagnostics = self.weigh(found, snapshot, task)
        diagnostics = {"dropped": dropped, **diagnostics}
        return FittedPool(self, list(found), task.horizons, parameters, diagnostics)


@dataclass
class FittedPool(Fitted):
    model: EnsembleModel
    pool: list[Member]
    horizons: tuple[int, ...]
    parameters: Json
    diagnostics: Json

    @property
    def members(self) -> dict[str, Fitted]:
        return {member.model.name: member.fitted for member in self.pool}

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        """A member that cannot read this snapshot leaves its weight to the others."""
        model, task = self.model, Task(self.horizons)
        said, failed = ask(self.pool, snapshot, task, partial(model.read, task=task), model.blind)
        if not (rows := model.combine(said, self.parameters, snapshot)):
            raise no_member_ran(failed)
        return rows
