"""Which meaning of recession a monitor uses, for every page and alert."""

from nowcasting.data.committees import COMMITTEES
from nowcasting.data.gdp_dating import GDP
from nowcasting.monitor import Monitor
from nowcasting.recession.pooled import Pooled
from nowcasting.recession.pooled_stored import StoredPooled

FALLS_IN_GDP = "two or more quarters running of falling real GDP"


def meaning_of(monitor: Monitor) -> str | None:
    """A phrase to follow "Recession means". None for a monitor of another kind."""
    if monitor.kind != "recession":
        return None
    if monitor.chronology is None:
        has_pooled = any(member.name == Pooled.name for member in monitor.members)
        return FALLS_IN_GDP if has_pooled else "a slump in the monitor's own series"
    if monitor.chronology == GDP:
        return FALLS_IN_GDP
    file = monitor.chronology.replace("\\", "/").rpartition("/")[2]
    committee = COMMITTEES.get(monitor.chronology)
    dated = f"by {committee}" if committee else f"in the chronology '{file}'"
    is_stored = any(isinstance(member, StoredPooled) for member in monitor.members)
    but = " (but the pooled model learns from falls in GDP)" if is_stored else ""
    return f"a contraction as dated {dated}{but}"
