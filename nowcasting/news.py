"""What each release did to a forecast, as a run keeps it in its diagnostics."""

from nowcasting.data.periods import shift
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.explain import revised_to
from nowcasting.model import Fitted, Json

NEWS = "news"


def news_since(fitted: Fitted, old: Snapshot, new: Snapshot) -> Json:
    """By the period forecast, under one set of parameters. Empty if the model gives no news."""
    try:
        revised = revised_to(old, new)
        if (news := fitted.news(revised, new)) is None:
            return {}
        before, after = _means(fitted, old), _means(fitted, revised)
    except (FitError, LookupError):  # the forecast stands without it
        return {}
    releases = [
        each._asdict()
        | {"impacts": {str(shift(new.origin, h)): x for h, x in each.impacts.items()}}
        for each in news
    ]
    revisions = {period: after[period] - before[period] for period in after if period in before}
    return {NEWS: {"revisions": revisions, "releases": releases}}


def _means(fitted: Fitted, snapshot: Snapshot) -> dict[str, float]:
    rows = [row for row in fitted.apply(snapshot) if row.statistic == "mean"]
    return {str(shift(snapshot.origin, row.horizon)): float(row.value) for row in rows}
