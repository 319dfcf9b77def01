"""How the housing ensemble pools probabilities of crises."""

from collections import defaultdict
from typing import Any

import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.countries import own_crises
from nowcasting.housing.evidence import drivers_of
from nowcasting.model import Json
from nowcasting.pooling.ensemble import Answers, Member, by_name
from nowcasting.pooling.probabilities import pool_weights
from nowcasting.pooling.record import HasRecord, Lineup
from nowcasting.rows import Forecast
from nowcasting.skill import NO_SKILL, Doubt, as_diagnostics, lack_of_skill

EVENTS = ("crisis", "crisis_onset")
_SHRINKAGE = 1.0  # a squared error of one wrong quarter, so that a short record weighs near alike
_FEWEST_OF_EACH = 4  # quarters in and out of crisis

_Event = tuple[str, int]


def weigh_events(found: Answers, snapshot: Snapshot) -> tuple[Json, Json]:
    """Weights by variable and horizon, and what is to be said of the members that have any."""
    weights: Json = defaultdict(dict)
    doubts, weighed = {}, defaultdict(list)
    for (variable, horizon), said in _chances(found).items():
        reasons = {m: lack_of_skill(m.fitted.diagnostics, variable, horizon) for m in said}
        members = [member for member, why in reasons.items() if why is None]
        if not members:
            members, why = list(said), {*reasons.values()}
            shared = "none of its members has beaten the base rate on unseen crises"
            doubts[variable, horizon] = Doubt(NO_SKILL, str(*why) if len(why) == 1 else shared)
        shares = _on_their_record(members, snapshot, horizon)
        weights[variable][str(horizon)] = by_name(members, shares)
        for share, member in sorted(zip(shares, members, strict=True), key=lambda pair: -pair[0]):
            if share > 0:
                weighed[variable].append((str(horizon), member.fitted.diagnostics))
    return dict(weights), _evidence(weighed) | as_diagnostics(doubts)


def pooled_events(said: Answers, weights: Json) -> list[Forecast]:
    """Where no member with any weight has spoken, there is no row."""
    rows = []
    for (variable, horizon), chances in _chances(said).items():
        shares = [weights.get(variable, {}).get(str(horizon), {}).get(m.name, 0) for m in chances]
        if any(shares):
            mean = float(np.average(list(chances.values()), weights=shares))
            rows.append(Forecast(variable, horizon, "probability", mean))
    return rows


def _chances(said: Answers) -> dict[_Event, dict[Member, float]]:
    events: dict[_Event, dict[Member, float]] = defaultdict(dict)
    for member, rows in said.items():
        for row in rows if isinstance(rows, list) else ():
            if row.variable in EVENTS and row.statistic == "probability":
                events[row.variable, row.horizon][member] = row.value
    return events


def _on_their_record(members: list[Member], snapshot: Snapshot, horizon: int) -> np.ndarray:
    """Equal, unless all have forecast crises of the economy's that they had not learnt from."""
    records = [m.fitted.record(snapshot) for m in members if isinstance(m.fitted, HasRecord)]
    if len(records) == len(members) > 1 and (crises := own_crises(snapshot)):
        origins = snapshot.series(snapshot.main).index
        labels = crises.labels(origins + horizon).to_numpy()
        _, said, outcomes = Lineup.of(records, horizon, origins.asi8, labels).known()
        if min(outcomes.sum(), (1 - outcomes).sum()) >= _FEWEST_OF_EACH:
            return pool_weights(said, outcomes, _SHRINKAGE)
    return np.full(len(members), 1 / len(members))


def _evidence(weighed: dict[str, list[tuple[str, Json]]]) -> Json:
    """The least of the members' evidence, and the drivers of the heaviest that names any."""
    found: dict[str, Any] = {"crises_learnt_from": {}}
    for variable, members in weighed.items():
        for key in ("crises_learnt_from", "crises_dated_through"):
            if given := [notes[key][variable] for _, notes in members if key in notes]:
                found.setdefault(key, {})[variable] = min(given)
        for horizon, notes in members:
            if drivers := drivers_of(notes, variable, horizon):
                by_horizon = found.setdefault("drivers", {}).setdefault(variable, {})
                by_horizon.setdefault(horizon, drivers)
    return found
