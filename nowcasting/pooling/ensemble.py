"""What every ensemble does: fit its members, drop those that fail, and share out their weight."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, no_member_ran, reason_for
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.pooling.record import record_of
from nowcasting.rows import Forecast, numeric_rows


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    model: Model
    fitted: Fitted


Answers = dict[Member, Any]


def ask(
    members: Iterable[Model | Member], snapshot: Snapshot, task: Task, question: Callable[..., Any]
) -> tuple[Answers, dict[str, str]]:
    """Each `question(member, its view, task)`, or why it failed. A bare model is fitted first."""
    answers, failed = {}, {}
    for each in members:
        model = each.model if isinstance(each, Member) else each
        try:
            if not model.can_run(snapshot):
                raise FitError(f"it needs the input {' and '.join(model.needs)}")
            if not isinstance(each, Member):
                each = Member(model.name, model, task.fitted(model, snapshot))
            answers[each] = question(each, model.view_of(snapshot), task)
        except Exception as error:  # even a bug in one member must not cost the others
            failed[model.name] = reason_for(error)
    return answers, failed


def by_name(members: Iterable[Member], values: np.ndarray) -> dict[str, float]:
    return dict(zip((member.name for member in members), values.tolist(), strict=True))


def blend(said: Answers, weights: Mapping[str, Mapping[str, float]]) -> dict[int, Any]:
    """The weighted mean of what members say by horizon, at those where any weight is left."""
    means = {}
    for h, shares in weights.items():
        if left := {m: shares[m.name] for m in said if shares.get(m.name, 0) > 0}:
            means[int(h)] = np.average([said[m][int(h)] for m in left], 0, list(left.values()))
    return means


class EnsembleModel(Model):
    """A kind whose members give a mean, quantiles and a `Record` need only write `weigh`."""

    name = "ensemble"
    combines = True
    blind: ClassVar[str | None] = None  # a member that does not read the data, so is not enough

    @abstractmethod
    def weigh(self, found: Answers, snapshot: Snapshot, task: Task) -> tuple[Json, Json]:
        """Parameters and diagnostics, from each member's `evidence`."""

    def evidence(self, member: Member, seen: Snapshot, task: Task) -> Any:
        """What a member is weighed on. If this raises, it is dropped."""
        self.read(member, seen, task)
        return record_of(member.model, member.fitted, seen, task)

    def read(self, member: Member, seen: Snapshot, task: Task) -> Any:
        """What a member says: by horizon, the values of its rows of the first variable."""
        rows = [row for row in member.fitted.applied(seen) if row.variable == self.variables[0]]
        return {h: np.array([row.value for row in rows if row.horizon == h]) for h in task.horizons}

    def combine(self, said: Answers, parameters: Json, now: Snapshot) -> list[Forecast]:
        """The pool's rows, or none if those who spoke cannot carry it."""
        means, name = blend(said, parameters["weights"]), self.variables[0]
        return [row for h, v in means.items() for row in numeric_rows(name, h, v[0], v[1:])]

    def require(self, answers: Answers, failed: dict[str, str]) -> None:
        if all(member.name == self.blind for member in answers):
            apart = f"apart from {self.blind}, which does not read the data, " if answers else ""
            raise FitError(f"{apart}{no_member_ran(failed)}")

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        found, dropped = ask(task.members, snapshot, task, self.evidence)
        self.require(found, dropped)
        parameters, notes = self.weigh(found, snapshot, task)
        return FittedPool(self, [*found], task.horizons, parameters, {"dropped": dropped} | notes)


@dataclass
class FittedPool(Fitted):
    model: EnsembleModel
    pool: list[Member]
    horizons: tuple[int, ...]
    parameters: Json
    diagnostics: Json

    @property
    def members(self) -> dict[str, Fitted]:
        return {member.name: member.fitted for member in self.pool}

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        """A member that cannot read this snapshot leaves its weight to the others."""
        said, failed = ask(self.pool, snapshot, Task(self.horizons), self.model.read)
        self.model.require(said, failed)
        if not (rows := self.model.combine(said, self.parameters, snapshot)):
            raise no_member_ran(failed)
        return rows
