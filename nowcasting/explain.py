"""Why a forecast moved: the old parameters are run on the new data, one series at a time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted
from nowcasting.rows import Forecast

# What a forecast is of: variable, horizon, statistic and level.
Target = tuple[str, int, str, float | None]
Cause = Literal[
    "revision",
    "release",
    "re-estimation",
    "unexplained",
    "earlier run's data changed",
    "later run's data changed",
]
_Step = tuple[Cause, str]
_Values = dict[Target, float]

NEGLIGIBLE = 1e-12


class Part(NamedTuple):
    cause: Cause
    series: str | None
    contribution: float


def target_of(row: Forecast) -> Target:
    return row.variable, row.horizon, row.statistic, row.level


def data_effects(fitted: Fitted, old: Snapshot, new: Snapshot) -> dict[Target, list[Part]]:
    """What revisions and then releases do to each forecast of `fitted`, which was fitted on `old`.

    A series' share depends on which went before it, so it is the mean over two opposite orders.
    """
    walk = _Walk(fitted, old, new)
    shares: dict[Target, dict[_Step, float]] = defaultdict(lambda: defaultdict(float))
    for direction in (1, -1):
        steps = walk.revisions[::direction] + walk.releases[::direction]
        before, waiting = walk.values(()), []
        if before is None:
            raise FitError("the earlier forecast cannot be made again")
        for count, step in enumerate(steps, start=1):
            waiting.append(step)
            if (after := walk.values(steps[:count])) is None:
                continue  # the model cannot run half way, so these steps share the next move
            for target in before.keys() & after.keys():
                for each in waiting:
                    shares[target][each] += (after[target] - before[target]) / len(waiting) / 2
            before, waiting = after, []
        if waiting:
            raise FitError("the earlier parameters cannot be run on the new data")
    return {
        target: [Part(*step, shares[target][step]) for step in walk.revisions + walk.releases]
        for target in walk.values(()) or ()
    }


def completed_parts(change: float, effects: list[Part] | None) -> list[Part]:
    """Sums to `change`. What the data does not move is the doing of new parameters and labels."""
    if effects is None:
        return [Part("unexplained", None, change)]
    rest = change - sum(part.contribution for part in effects)
    return [*effects, Part("re-estimation", None, rest if abs(rest) > NEGLIGIBLE else 0.0)]


class _Walk:
    """The snapshots between two, by which series have been revised and which released."""

    def __init__(self, fitted: Fitted, old: Snapshot, new: Snapshot) -> None:
        self._fitted, self._old, self._new = fitted, old, new
        self._seen: dict[frozenset[_Step], _Values | None] = {}
        before, after = _by_name(old), _by_name(new)
        self._states: dict[Cause | None, dict[str, Input]] = {
            None: before,
            "revision": {
                name: replace(after[name], values=after[name].values[: part.values.index[-1]])
                for name, part in before.items()
                if name in after
            },
            "release": after,
        }
        self.revisions = self._differing(None, "revision")
        self.releases = self._differing("revision", "release")

    def _differing(self, start: Cause | None, cause: Cause) -> list[_Step]:
        before, after = self._states[start], self._states[cause]
        return [
            (cause, name)
            for name in {**before, **after}
            if name not in before
            or name not in after
            or not before[name].values.equals(after[name].values)
        ]

    def values(self, steps: Iterable[_Step]) -> _Values | None:
        if (done := frozenset(steps)) not in self._seen:
            try:
                rows = self._fitted.apply(self._snapshot(done))
                self._seen[done] = {target_of(row): float(row.value) for row in rows}
            except (FitError, LookupError):  # an input that it needs is not there yet
                self._seen[done] = None
        return self._seen[done]

    def _snapshot(self, done: frozenset[_Step]) -> Snapshot:
        def current(name: str) -> Input | None:
            causes: tuple[Cause, ...] = ("release", "revision")
            part = self._states[next((c for c in causes if (c, name) in done), None)].get(name)
            return None if part is None or part.values.empty else part

        inputs = {}
        for role in {**self._old.inputs, **self._new.inputs}:
            listed = (*self._old.inputs.get(role, ()), *self._new.inputs.get(role, ()))
            if parts := tuple(filter(None, map(current, dict.fromkeys(p.name for p in listed)))):
                inputs[role] = parts
        return replace(self._old, inputs=inputs)


def _by_name(snapshot: Snapshot) -> dict[str, Input]:
    return {part.name: part for parts in snapshot.inputs.values() for part in parts}
