"""The pages' labels and number formats."""

from datetime import datetime

from nowcasting.data.economies import WITH_EURO_AREA
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.kinds import described

ECONOMIES = {"tw": "Taiwan"} | {code: each.name for code, each in WITH_EURO_AREA.items()}
# Why a signal is the one shown.
PHASES = {
    "peak": "The signal runs only while the model reads an expansion, as it does now.",
    "trough": "The signal runs only while the model reads a contraction, as it does now.",
}
MODES = {
    "live": "Issued at the time",
    "vintage": "Replayed on what was published then",
    "revised": "Replayed on later revisions, which may flatter it",
    "external": "Someone else's forecast, imported",
}


def ahead(horizon: int, frequency: Frequency) -> str:
    step = FREQUENCIES[frequency].step
    return f"{horizon} {step}{'s' * (horizon != 1)} ahead" if horizon else f"latest {step}"


def chance(value: float) -> str:
    """Rounding never turns a small risk into none, or a large one into certainty."""
    if 0 < value < 0.01:
        return "<1%"
    return ">99%" if 0.99 < value < 1 else f"{value:.0%}"


def number(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def amount(value: float, variable: str) -> str:
    """A forecast of a variable that is not an event."""
    if unit := described(variable).unit:
        return f"{value:z.1f}{unit}"
    return number(value) if abs(value) >= 1e4 else f"{value:#.5g}"


def day(moment: datetime) -> str:
    return moment.date().isoformat()
