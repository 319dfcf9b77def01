"""Whether a probability has earned its place, as its run's diagnostics record it."""

from collections.abc import Mapping
from typing import Any

# In a run's diagnostics: by variable and then by horizon (as text), why it has no skill.
NO_SKILL = "no_skill"


def lack_of_skill(diagnostics: Mapping[str, Any], variable: str, horizon: int) -> str | None:
    """The reason, as a clause such as "it has learnt from one crisis", or None."""
    reason: str | None = diagnostics.get(NO_SKILL, {}).get(variable, {}).get(str(horizon))
    return reason
