"""Why a forecast moved: the old parameters are run on the new data, one series at a time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from nowcasting.data.inputs import Input
from nowcasting.data.periods import steps_between
from nowcasting.data.snapshot import PANEL_ROLE_PREFIX, Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, News
from nowcasting.rows import Forecast

# What a forecast is of: variable, horizon, statistic and level.
Target = tuple[str, int, str, float | None]
Cause = Literal[
    "revision",
    "release",
    "re-estimation",
    "unexplained",
    "new period",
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


class NewsPart(Part):
    """A release whose value the model had an expectation of."""

    news: News

    @classmethod
    def of(cls, news: News, impact: float) -> "NewsPart":
        part = cls("release", news.series, float(impact))
        part.news = news
        return part


NEWS_COLUMNS = ("released_period", "actual", "expected", "unit")


def news_cells(part: Part) -> tuple[Any, ...]:
    news = part.news if isinstance(part, NewsPart) else None
    return (news.period, news.actual, news.expected, news.unit) if news else (None,) * 4


def from_later_origin(values: Mapping[Target, float], steps: int) -> _Values:
    """The same forecasts, with their horizons counted from an origin `steps` on."""
    return {(t[0], t[1] - steps, t[2], t[3]): value for t, value in values.items()}


def target_of(row: Forecast) -> Target:
    return row.variable, row.horizon, row.statistic, row.level


def data_effects(
    fitted: Fitted, old: Snapshot, new: Snapshot, by_period: bool = False
) -> dict[Target, list[Part]]:
    """What revisions and then releases do to each forecast of `fitted`, which was fitted on `old`.

    A series' share depends on which went before it, so it is the mean over two opposite orders.
    But the model's own news stands, where it has any. A panel moves as one, under its role's name.
    `by_period` follows each period as the origin moves, and counts horizons from the new one.
    """
    walk = _Walk(fitted, old, new, by_period)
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
    effects = {
        target: [Part(*step, shares[target][step]) for step in walk.revisions + walk.releases]
        for target in walk.values(()) or ()
    }
    news = fitted.news(revised_to(old, new), new) if by_period and walk.releases else None
    for target, parts in effects.items() if news is not None else ():
        if target[2] == "mean":
            told = (
                NewsPart.of(n, n.impacts[target[1]]) for n in news or () if target[1] in n.impacts
            )
            parts[len(walk.revisions) :] = told
    return effects


def revised_to(old: Snapshot, new: Snapshot) -> Snapshot:
    """The periods of `old`, with the values of `new`."""
    cut = _cut_back(_by_name(old), _by_name(new))
    inputs = {
        role: tuple(cut[p.name] for p in parts if p.name in cut and not cut[p.name].values.empty)
        for role, parts in old.inputs.items()
    }
    return replace(old, inputs={role: parts for role, parts in inputs.items() if parts})


def _cut_back(before: dict[str, Input], after: dict[str, Input]) -> dict[str, Input]:
    return {
        name: after[name].through(part.values.index[-1])
        for name, part in before.items()
        if name in after
    }


def completed_parts(change: float, effects: list[Part] | None) -> list[Part]:
    """Sums to `change`. What the data does not move is the doing of new parameters and labels."""
    if effects is None:
        return [Part("unexplained", None, change)]
    rest = change - sum(part.contribution for part in effects)
    return [*effects, Part("re-estimation", None, rest if abs(rest) > NEGLIGIBLE else 0.0)]


class _Walk:
    """The snapshots between two, by which series have been revised and which released."""

    def __init__(self, fitted: Fitted, old: Snapshot, new: Snapshot, by_period: bool) -> None:
        self._fitted, self._old, self._new, self._by_period = fitted, old, new, by_period
        self._seen: dict[frozenset[_Step], _Values | None] = {}
        before, after = _by_name(old), _by_name(new)
        self._labels = _labels(old, new)
        self._states: dict[Cause | None, dict[str, Input]] = {
            None: before,
            "revision": _cut_back(before, after),
            "release": after,
        }
        self.revisions = self._differing(None, "revision")
        self.releases = self._differing("revision", "release")

    def _differing(self, start: Cause | None, cause: Cause) -> list[_Step]:
        before, after = self._states[start], self._states[cause]
        changed = (
            self._labels[name]
            for name in {**before, **after}
            if name not in before
            or name not in after
            or not before[name].published.equals(after[name].published)
        )
        return [(cause, label) for label in dict.fromkeys(changed)]

    def values(self, steps: Iterable[_Step]) -> _Values | None:
        if (done := frozenset(steps)) not in self._seen:
            try:
                rows = self._fitted.apply(snapshot := self._snapshot(done))
                behind = steps_between(snapshot.origin, self._new.origin) if self._by_period else 0
                self._seen[done] = from_later_origin(
                    {target_of(r): float(r.value) for r in rows}, behind
                )
            except (FitError, LookupError):  # an input that it needs is not there yet
                self._seen[done] = None
        return self._seen[done]

    def _snapshot(self, done: frozenset[_Step]) -> Snapshot:
        def current(name: str) -> Input | None:
            causes: tuple[Cause, ...] = ("release", "revision")
            state = next((c for c in causes if (c, self._labels[name]) in done), None)
            part = self._states[state].get(name)
            return None if part is None or part.values.empty else part

        inputs = {}
        for role in {**self._old.inputs, **self._new.inputs}:
            listed = (*self._old.inputs.get(role, ()), *self._new.inputs.get(role, ()))
            if parts := tuple(filter(None, map(current, dict.fromkeys(p.name for p in listed)))):
                inputs[role] = parts
        return replace(self._old, inputs=inputs)


def _labels(*snapshots: Snapshot) -> dict[str, str]:
    """The step that each series moves in: its panel's, unless it is also an input of its own."""
    named = [(p.name, role) for s in snapshots for role, parts in s.inputs.items() for p in parts]
    own = {name: name for name, role in named if not role.startswith(PANEL_ROLE_PREFIX)}
    return dict(named) | own


def _by_name(snapshot: Snapshot) -> dict[str, Input]:
    return {part.name: part for parts in snapshot.inputs.values() for part in parts}
