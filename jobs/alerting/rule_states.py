"""A rule's state belongs to what the rule watches. An edit that parts the two closes its alert."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, fields, replace
from datetime import datetime
from typing import Any

from alerts.message import Closure
from alerts.rules import Rule, RuleState
from jobs.plan.settings import Plan
from storage import outbox
from storage.database import Connection

log = logging.getLogger(__name__)

HEALTH_STATE_KEY = "health:state"  # kept beside the rules' states
IN_DOUBT = "in_doubt"

_WATCHED = ("monitor", "model", "variable", "horizon", "statistic", "level", "direction")


def state_of(stored: Mapping[str, Any] | None) -> RuleState:
    kept = stored or {}
    return RuleState(
        **{each.name: kept[each.name] for each in fields(RuleState) if each.name in kept}
    )


def save_state(connection: Connection, plan: Plan, name: str, state: RuleState) -> None:
    outbox.save_rule_state(connection, name, asdict(state) | {"watches": _watches(plan, name)})


def doubt_states(connection: Connection, plan: Plan, monitors: Collection[str]) -> None:
    """After a retraction, for the leader to work these monitors' states out again."""
    for name, stored in outbox.load_rule_states(connection).items():
        if name in plan.rules and plan.rules[name].monitor in monitors:
            outbox.save_rule_state(connection, name, stored | {IN_DOUBT: True})


def _watches(plan: Plan, name: str) -> dict[str, Any]:
    rule = plan.rules[name]
    monitor = plan.monitors[rule.monitor]
    return {key: getattr(rule, key) for key in _WATCHED} | {
        "main input": ", ".join(sorted(monitor.inputs[monitor.main])),
        "frequency": monitor.frequency,
        "threshold": rule.threshold("firing"),
    }


def follow_edits(connection: Connection, plan: Plan, now: datetime) -> list[str]:
    """Leaves only states that fit the plan's rules."""
    raised = []
    states = outbox.load_rule_states(connection)
    new_names = [name for name in plan.rules if name not in states]
    for name in sorted(states.keys() - {HEALTH_STATE_KEY}):
        state, watched = state_of(states[name]), states[name].get("watches")
        if watched is None:  # format 0002 kept none, but an alert says what fired
            fired = outbox.last_firing(connection, name) if state.firing else []
            watched = {key: row.data[key] for row in fired for key in (*_WATCHED, "threshold")}
        closure: tuple[Closure, str]
        if name in plan.rules:
            kept, edit = _after_edit(plan.rules[name], state, _edits(watched, plan, name))
            if kept != state or watched != _watches(plan, name):
                save_state(connection, plan, name, kept)
            if kept.firing:
                continue
            closure = "edited", f"the rule was edited ({edit})"
        else:
            outbox.forget_rule_state(connection, name)
            closure = "removed", "the rule was taken out of the config"
            if heir := next((n for n in new_names if watched and not _edits(watched, plan, n)), ""):
                new_names.remove(heir)
                # It keeps its count of periods, so that it fires again at once under its new name.
                kept = replace(state, firing=False, value=None) if state.firing else state
                save_state(connection, plan, heir, kept)
                closure = "renamed", f"the rule is now called {heir}"
        if state.firing:
            raised += close_alert(connection, plan, name, now, *closure)
    return raised


def _edits(watched: Mapping[str, Any], plan: Plan, name: str) -> dict[str, str]:
    return {
        key: f"{key} from {watched[key]} to {value}"
        for key, value in _watches(plan, name).items()
        if watched.get(key, value) != value
    }


def _after_edit(rule: Rule, state: RuleState, edits: Mapping[str, str]) -> tuple[RuleState, str]:
    """What still holds of a state, and the edit in words. A moved threshold is not a crossing."""
    if not edits:
        if state.firing and state.value is not None and rule.is_past(state.value, "resolved"):
            return replace(state, firing=False), f"it clears at {rule.threshold('resolved')}"
        return state, ""
    words = "; ".join(edits.values())
    if state.value is None or edits.keys() != {"threshold"}:
        return RuleState(), words
    if not rule.is_past(state.value, "firing"):
        return RuleState(value=state.value, origin=state.origin), words
    return (state if state.firing else RuleState()), words


def close_alert(
    connection: Connection, plan: Plan, name: str, now: datetime, closure: Closure, because: str
) -> list[str]:
    """Resolve a rule's alert with no crossing, repeating what fired."""
    if not (fired := outbox.last_firing(connection, name)):
        return []
    data = fired[0].data | {"closed": closure, "closed_because": because, "history": []}
    channels = resolving_channels(plan, name, fired)
    log.warning("the alert of rule %s is closed, as %s", name, because, extra={"rule": name})
    return [outbox.raise_alert(connection, name, "alert.resolved", now, data, channels)]


def resolving_channels(plan: Plan, name: str, fired: Sequence[Any]) -> list[str]:
    """The rule's own, and whoever heard it fire. A channel that is gone may have a new name."""
    heard = [row.channel for row in fired if row.channel is not None]
    if name in plan.rules:
        own = plan.rules[name].channels
    else:
        own = tuple(plan.channels if set(heard) - plan.channels.keys() else ())
    return [each for each in dict.fromkeys([*own, *heard]) if each in plan.channels]
