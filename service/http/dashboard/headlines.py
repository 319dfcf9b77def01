"""Each monitor's number for now, and how it has changed in a week."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

from jobs.plan.settings import Plan
from nowcasting.kinds import KINDS, described
from nowcasting.monitor import Monitor
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.signals import SIGNALS
from service.http.dashboard import words
from service.http.dashboard.moment import Moment
from service.http.dashboard.outlook import Figure, Issue, Outlook, read_outlooks
from storage.database import Connection

WEEK = timedelta(days=7)


@dataclass(frozen=True)
class Headline:
    monitor: Monitor
    issue: Issue
    figure: Figure
    week_ago: float | None
    failure: str | None = None  # of the ensemble, if this model stands in for it

    @property
    def stand_in(self) -> str | None:
        """In a few words, if it is not the forecast that a reader would take it for."""
        if self.issue.model == BaseRate.name:
            return "base rate only"
        return self.failure and f"{self.issue.model} only"

    @property
    def title(self) -> str:
        return words.title(self.monitor, self.figure.variable)

    @property
    def when(self) -> str:
        if described(self.figure.variable).cumulative:
            return f"by {self.figure.period}"
        says_now = (
            self.figure.is_now and self.monitor.frequency != "daily"
        )  # a date says it already
        return f"{'now, ' * says_now}{self.figure.period}"

    @property
    def move(self) -> str | None:
        if (value := self.figure.point) is None or self.week_ago is None:
            return None
        return words.change(value - self.week_ago, self.figure.variable, value)

    @property
    def remarks(self) -> str:
        """All that fits under the number in a table's cell."""
        issue = self.issue
        marks = (self.figure.mark, issue.stale and "stale", issue.mode != "live" and issue.mode)
        return " · ".join(each for each in (self.move, self.stand_in, *marks) if each)

    @property
    def change(self) -> str:
        if self.week_ago is None:
            return "No forecast a week ago"
        return f"{self.move or 'Unchanged'} since last week"

    @property
    def heat(self) -> float:
        """From 0 to 1. A number without skill is given no colour."""
        scale, value = described(self.figure.variable).heat, self.figure.point
        if (
            scale is None
            or value is None
            or self.figure.lacks_skill
            or self.issue.model == BaseRate.name
        ):
            return 0.0
        return min(max((value - scale[0]) / (scale[1] - scale[0]), 0.0), 1.0)


def read_headlines(
    connection: Connection,
    plan: Plan,
    monitors: Sequence[Monitor],
    moment: Moment,
    with_intervals: bool = True,
) -> list[tuple[Outlook, list[Headline]]]:
    read = partial(read_outlooks, connection, plan, with_intervals=with_intervals)
    pools = {each.name: ["ensemble"] for each in monitors if "ensemble" in each.models}
    found = {o.monitor.name: o for o in read(monitors, moment, pools)}
    # An ensemble that has a forecast speaks for its monitor. Otherwise any model may.
    silent = [found[name].monitor for name in pools if not found[name].variables]
    found |= {o.monitor.name: o for o in read(silent, moment)}
    now, before = list(found.values()), replace(moment, at=moment.at - WEEK)
    leads = {o.monitor.name: {o.lead(variable).model for variable in o.variables} for o in now}
    moved = [outlook.monitor for outlook in now if not _stood_by(outlook, before)]
    earlier = read(moved, before, leads, with_intervals=False, with_doubts=False)
    then = {outlook.monitor.name: outlook for outlook in earlier}
    return [(new, headlines_of(new, then.get(new.monitor.name, new))) for new in now]


def _stood_by(outlook: Outlook, moment: Moment) -> bool:
    """Whether these very forecasts led at that earlier moment, as a monthly one mostly did."""
    leads = map(outlook.lead, outlook.variables)
    return all(each.mode == "live" and each.issued_at <= moment.at for each in leads)


def headlines_of(outlook: Outlook, earlier: Outlook, model: str | None = None) -> list[Headline]:
    found = []
    failure = next(
        (i.stale for i in outlook.issues if i.model == "ensemble" and not i.readings), None
    )
    for variable in (each for each in outlook.variables if each not in SIGNALS):
        issue = outlook.lead(variable, model)
        figure = issue.headline(variable)
        found.append(
            Headline(outlook.monitor, issue, figure, _as_before(earlier, issue, figure), failure)
        )
    return found


def _as_before(earlier: Outlook, issue: Issue, figure: Figure) -> float | None:
    """The same model's headline. Where each period is followed apart, its word on this one."""
    for old in earlier.issues:
        is_long_past = old.stale and old.mode != "live"  # where some replay happened to end
        if old.model == issue.model and figure.variable in old.readings and not is_long_past:
            if not KINDS[earlier.monitor.kind].follows_releases:
                return old.headline(figure.variable).point
            same = (each for each in old.figures(figure.variable) if each.period == figure.period)
            return next((each.point for each in same), None)
    return None
