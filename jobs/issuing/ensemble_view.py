"""What an ensemble draws on at one issue, so that `pooled` does not cost it a real-time record."""

from typing import NamedTuple

from nowcasting.data.gdp_dating import GDP
from nowcasting.model import Model
from nowcasting.monitor import Monitor
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.pooled import Pooled
from nowcasting.timeline import View


class EnsembleView(NamedTuple):
    members: tuple[Model, ...]
    roles: set[str]
    dropped: dict[str, str]  # why, by member


def ensemble_view(monitor: Monitor, view: View) -> EnsembleView:
    """Everything, unless `pooled` alone would make it `revised` and the others can do without.

    They cannot where recessions are falls in GDP, as `pooled` then leads the ensemble.
    """
    whole, snapshot = EnsembleView(monitor.members, set(monitor.inputs), {}), view.snapshot
    pooled = next((member for member in monitor.members if member.name == Pooled.name), None)
    if pooled is None or monitor.chronology in (None, GDP):
        return whole
    others = tuple(member for member in monitor.members if member is not pooled)
    if not any(member.can_run(snapshot) and member.name != BaseRate.name for member in others):
        return whole
    shared = {role for member in others for role in member.view_of(snapshot).inputs}
    its_own = {*pooled.needs, *pooled.uses} - shared
    if (view.mode(whole.roles), view.mode(whole.roles - its_own)) != ("revised", "vintage"):
        return whole
    roles = ", ".join(f"'{role}'" for role in sorted(its_own & view.revised_roles))
    why = f"it would make the ensemble `revised`, as there is no vintage that old of {roles}"
    return EnsembleView(others, whole.roles - its_own, {pooled.name: why})
