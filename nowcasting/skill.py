"""Whether a probability has earned its place, as its run's diagnostics record it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from nowcasting.scoring.probabilities import brier

# In a run's diagnostics: by variable and then by horizon (as text), why it has no skill.
NO_SKILL = "no_skill"
# Laid out likewise: why there was nothing to judge it on. That is not held against it.
UNTESTED = "untested"
# How the failure of a switching model begins when its regimes are no cycle.
NO_CYCLE = "it found no business cycle"


class Doubt(NamedTuple):
    mark: str  # NO_SKILL or UNTESTED
    reason: str


Doubts = Mapping[tuple[str, int], Doubt | None]  # by variable and horizon


def lack_of_skill(diagnostics: Mapping[str, Any], variable: str, horizon: int) -> str | None:
    """The reason, as a clause such as "it has learnt from one crisis", or None."""
    if diagnostics.get("is_cycle") is False:  # older versions stored such a fit's numbers
        return "its regimes are not the phases of a business cycle"
    reason: str | None = diagnostics.get(NO_SKILL, {}).get(variable, {}).get(str(horizon))
    return reason


def doubt_about(diagnostics: Mapping[str, Any], variable: str, horizon: int) -> Doubt | None:
    if reason := lack_of_skill(diagnostics, variable, horizon):
        return Doubt(NO_SKILL, reason)
    reason = diagnostics.get(UNTESTED, {}).get(variable, {}).get(str(horizon))
    return Doubt(UNTESTED, reason) if reason else None


def as_diagnostics(doubts: Doubts) -> dict[str, Any]:
    marks: dict[str, Any] = {}
    for (variable, horizon), doubt in doubts.items():
        if doubt is not None:
            marks.setdefault(doubt.mark, {}).setdefault(variable, {})[str(horizon)] = doubt.reason
    return marks


def against_base_rate(said: np.ndarray, outcomes: np.ndarray, evidence: str) -> Doubt | None:
    """The base rate is the outcomes' own frequency, whose Brier score is their variance."""
    own, base = brier(said, outcomes), float(outcomes.var())
    if own < base:
        return None
    return Doubt(
        NO_SKILL,
        f"it does not beat the base rate on {evidence} (Brier score {own:.3g} against {base:.3g})",
    )
