"""Which meaning of recession a monitor uses, for every page and alert."""

from nowcasting.data.committees import COMMITTEES
from nowcasting.data.gdp_dating import GDP
from nowcasting.monitor import Monitor

FALLS_IN_GDP = "two or more quarters running of falling real GDP"


def meaning_of(monitor: Monitor) -> str | None:
    """A phrase to follow "Recession means". None for a monitor of another kind."""
    if monitor.kind != "recession":
        return None
    if monitor.chronology is None:
        return "a slump in the monitor's own series"
    if monitor.chronology == GDP:
        return FALLS_IN_GDP
    if monitor.chronology in COMMITTEES:
        return f"a contraction as dated by {COMMITTEES[monitor.chronology]}"
    file = monitor.chronology.replace("\\", "/").rpartition("/")[2]
    return f"a contraction as dated in the chronology '{file}'"
