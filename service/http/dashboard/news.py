"""The period so far: each issue's forecast of it, and what each release added or took away."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from jobs.news import Step
from nowcasting import charts
from nowcasting.explain import NewsPart, Part

_MOST_SERIES = 6  # with a colour of their own
_OTHER_SERIES = "other releases"
_RELEASES_LISTED = 12


def news_chart(steps: Sequence[Step]) -> charts.Spec:
    sizes: Counter[str] = Counter()
    for part in (part for step in steps for part in step.parts if part.series):
        sizes[part.series or ""] += abs(part.contribution)  # type: ignore[assignment]
    named = [name for name, _ in sizes.most_common(_MOST_SERIES)]

    def group(part: Part) -> str:
        if part.series is None:
            return part.cause
        return part.series if part.series in named else _OTHER_SERIES

    impacts: dict[tuple[str, str], float] = defaultdict(float)
    path = {}
    for step in steps:  # a day's issues make one bar
        day = f"{step.row.issued_at:%Y-%m-%d}"
        path[day] = {"date": day, "value": step.row.value, "mode": step.row.mode}
        for part in step.parts:
            impacts[day, group(part)] += part.contribution
    bars = [{"date": day, "cause": cause, "impact": x} for (day, cause), x in impacts.items()]
    rest = sorted({cause for _, cause in impacts} - set(named))
    return charts.news_chart(list(path.values()), bars, named, rest)


def latest_releases(steps: Sequence[Step]) -> list[dict[str, Any]]:
    """The newest first."""
    rows = [
        {"day": step.row.issued_at, "news": part.news, "impact": part.contribution}
        for step in steps
        for part in sorted(step.parts, key=lambda part: abs(part.contribution))
        if isinstance(part, NewsPart)
    ]
    return rows[::-1][:_RELEASES_LISTED]
