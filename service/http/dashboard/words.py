"""The pages' labels and number formats."""

from datetime import datetime

from nowcasting.data.economies import WITH_EURO_AREA
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.kinds import KINDS, described, is_event
from nowcasting.monitor import Monitor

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


def economy_name(code: str | None) -> str:
    return ECONOMIES.get(code, code) if code else "Other monitors"


def short_name(variable: str) -> str:
    return described(variable).short or described(variable).title


def title(monitor: Monitor, variable: str | None = None) -> str:
    """Within its economy. One that is not that economy's usual monitor also gives its name."""
    main = next(iter(KINDS[monitor.kind].variables), monitor.kind)
    if variable in (None, main) and monitor.title:
        return monitor.title
    name = short_name(variable or main)
    is_usual = monitor.name == f"{monitor.economy}-{monitor.kind}"
    return name if is_usual else f"{name} ({monitor.title or monitor.name})"


def full_title(monitor: Monitor) -> str:
    return (
        f"{economy_name(monitor.economy)}: {title(monitor)}" if monitor.economy else title(monitor)
    )


def series_name(name: str, economy: str | None) -> str:
    """Without what a preset adds to tell one economy's series from another's."""
    family, dot, country = name.partition(".")
    if dot and family.startswith("world-") and country.lower() == economy:
        return family.removeprefix("world-").replace("-", " ")
    own = name.removeprefix(f"{economy}-")
    return own.upper() if own in ("cpi", "gdp") else own.replace("-", " ")


def change(amount: float, variable: str, level: float) -> str | None:
    """None if it would round to nothing."""
    if is_event(variable):
        size, unit = f"{100 * abs(amount):.0f}", " points"
    elif described(variable).unit:
        size, unit = f"{abs(amount):.1f}", " points"
    else:
        size, unit = f"{100 * abs(amount / (level - amount or 1)):.1f}", "%"
    if not float(size):
        return None
    return f"{'▲' if amount > 0 else '▼'} {size}{' point' if size == '1' else unit}"


def ahead(horizon: int, frequency: Frequency, variable: str | None = None) -> str:
    step = FREQUENCIES[frequency].step
    if not horizon:
        return f"latest {step}"
    span = f"{horizon} {step}{'s' * (horizon != 1)}"
    return f"within {span}" if variable and described(variable).cumulative else f"{span} ahead"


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
