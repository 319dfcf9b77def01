"""What became of a monitor's inputs: those taken for a rate, adjusted, or left out by a model."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from nowcasting.data.omissions import components_left_out
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.monitor import PANEL_ROLE_PREFIX, Monitor

# Keys of a run's diagnostics, there only if they hold something. Each has a sentence by series.
LEFT_OUT = "inputs_left_out"
RATES = "inputs_as_rates"
ADJUSTED = "seasonally_adjusted"  # a list of series
_ADJUSTED_HERE = "seasonally adjusted by nowcastd, which can differ from its publisher's way"


class InputNote(NamedTuple):
    series: str
    status: Literal["rate", "adjusted", "left out"]
    detail: str

    def __str__(self) -> str:
        return f"'{self.series}' is {'left out ' * (self.status == 'left out')}{self.detail}"


class Unseen(NamedTuple):
    why: str
    in_part: bool = False  # a panel, some of whose series do reach the models


def rates_in(snapshot: Snapshot) -> Json:
    said = {}
    for part in snapshot.inputs[snapshot.main]:
        if not part.refusal and (chain := part.chain):
            how = f"read as {chain.rate.words}" + (f", as {part.reason}" if part.reason else "")
            said[part.name] = "; ".join([how, *chain.gaps_in_words()])
    return {RATES: said} if said else {}


def adjusted_in(seen: Snapshot, diagnostics: Json) -> Json:
    """Those with `seasonal_adjustment`, after any that the model adjusted unasked."""
    parts = (part for parts in seen.inputs.values() for part in parts)
    names = [part.name for part in parts if part.adjustment and not part.refusal]
    return (
        {ADJUSTED: list(dict.fromkeys([*diagnostics.get(ADJUSTED, ()), *names]))} if names else {}
    )


def left_out_of_fit(
    model: Model, fitted: Fitted, snapshot: Snapshot, task: Task, basis: Snapshot | None = None
) -> Json:
    """Of the inputs that have data."""
    seen = model.view_of(snapshot)
    found = components_left_out(seen) | model.left_out(fitted, seen)
    if model.combines:
        found = (
            _left_out_by_members(fitted.diagnostics.get("dropped", {}), seen, task, basis) | found
        )
    return {LEFT_OUT: found} if found else {}


def _left_out_by_members(
    dropped: Mapping[str, str], snapshot: Snapshot, task: Task, basis: Snapshot | None
) -> dict[str, str]:
    """An ensemble named alone has the only run, so that must speak for its members."""
    pool = [member for member in task.members if member.name not in dropped]
    taken = {role for member in pool for role in member.view_of(snapshot).inputs}
    found: dict[str, str] = {}
    for member in task.members:
        seen = member.view_of(snapshot)
        if member.name in dropped:
            why = f"no member that takes it ran ({member.name}: {dropped[member.name]})"
            lost = [p for role in seen.inputs if role not in taken for p in seen.inputs[role]]
            found |= {part.name: why for part in lost if part.name not in found}
        else:
            with suppress(FitError):  # not every ensemble lists the members that failed
                own = member.left_out(task.fitted(member, basis or snapshot), seen)
                found |= {name: f"in {member.name}, {why}" for name, why in own.items()}
    return found


def never_seen(monitor: Monitor, with_data: Collection[str]) -> dict[str, Unseen]:
    """The series that reach no model: they have no data, or none that can run takes their role."""
    roles = {role for role, names in monitor.inputs.items() if any(n in with_data for n in names)}
    models = [m for m in (*monitor.models.values(), *monitor.members) if not m.combines]
    found = {}
    for role, names in monitor.inputs.items():
        takers = [m for m in models if role in (monitor.main, *m.needs, *m.uses)]
        empty = [name for name in names if name not in with_data]
        why = "it has no data"
        if not takers and role != monitor.chronology:  # GDP also dates the recessions
            empty, why = list(names), f"none of the monitor's models takes the input '{role}'"
        elif takers and role in roles and all(model.lacks(roles) for model in takers):
            lacking = takers[0].lacks(roles)[0]
            empty, why = list(names), f"{takers[0].name} also needs data for '{lacking}'"
        if role.startswith(PANEL_ROLE_PREFIX) and len(empty) > 1:  # one line, not one a country
            some = f"{len(empty)} of its {len(names)} series have no data: {', '.join(empty)}"
            found[role] = Unseen(some, in_part=True) if len(empty) < len(names) else Unseen(why)
        else:
            found |= dict.fromkeys(empty, Unseen(why))
    return found


def with_unseen(diagnostics: Json, monitor: Monitor, model: str, snapshot: Snapshot) -> Json:
    """Adds what `model` was meant to see and did not, which a fit cannot know of."""
    present = {part.name for parts in snapshot.inputs.values() for part in parts}
    own = set(monitor.series_of(model))
    own |= {role for role, names in monitor.inputs.items() if own.issuperset(names)}
    unseen = {name: each.why for name, each in never_seen(monitor, present).items() if name in own}
    return merged(diagnostics, {LEFT_OUT: unseen})


def merged(diagnostics: Json, other: Json) -> Json:
    """`diagnostics`, with the inputs that `other` has left out too."""
    found = diagnostics.get(LEFT_OUT, {}) | other.get(LEFT_OUT, {})
    return diagnostics | {LEFT_OUT: found} if found else diagnostics


def crisis_notes(who: str, crises: Mapping[str, str]) -> list[str]:
    """`crises` says in words, by variable, how many that model learnt from."""
    return [f"{who}: crises behind '{variable}': {count}" for variable, count in crises.items()]


def _unseen_note(name: str, unseen: Unseen) -> InputNote:
    how = "in part" if unseen.in_part else "of every model"
    return InputNote(name, "left out", f"{how}: {unseen.why}")


def input_notes(
    monitor: Monitor,
    diagnostics: Mapping[str, Mapping[str, Any]],
    with_data: Collection[str] | None = None,
) -> list[InputNote]:
    """From each model's run. Without `with_data`, only the runs say which series lacked it."""
    unseen = never_seen(monitor, monitor.series if with_data is None else with_data)
    known = {*monitor.series, *monitor.inputs}
    rates: dict[str, str] = {}
    models: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for model, each in sorted(diagnostics.items(), key=lambda item: item[0] == "ensemble"):
        rates |= each.get(RATES, {})
        for name, why in each.get(LEFT_OUT, {}).items():
            # An ensemble repeats what its members have said.
            is_repeat = name in unseen or (model == "ensemble" and name in models)
            if name in known and not is_repeat:
                models[name][why].append(model)
    adjusted = {name: None for each in diagnostics.values() for name in each.get(ADJUSTED, ())}
    return [
        *(InputNote(name, "adjusted", _ADJUSTED_HERE) for name in adjusted),
        *(InputNote(name, "rate", how) for name, how in rates.items()),
        *(_unseen_note(name, each) for name, each in unseen.items()),
        *(
            InputNote(name, "left out", f"of {', '.join(names)}: {why}")
            for name, reasons in models.items()
            for why, names in reasons.items()
        ),
    ]
