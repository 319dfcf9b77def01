"""Alerts about the service's own work, since silence must not look like calm."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from nowcasting.settings import Settings

Problem = Literal[
    "stale", "pull", "estimate", "fit", "deliver", "undelivered", "held", "chronology", "skill"
]


class HealthSettings(Settings):
    enabled: bool = Field(True, description="Whether to look for problems at all.")
    channels: tuple[str, ...] | None = Field(None, description="Where its alerts go; else all.")
    failures: int = Field(3, ge=1, description="In a row, before a job alerts.")


class AlertData(BaseModel):
    """The base of an alert's public `data`, and of its parts."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class StaleSeries(AlertData):
    series: str
    period: str  # its last
    overdue_at: datetime


class LostAlert(AlertData):
    """An alert that a channel will never get, in words, so that the others learn what it said."""

    id: str
    rule: str
    type: str
    subject: str
    text: str


class Trouble(AlertData):
    """The public `data` of a health alert. A resolved one repeats what fired."""

    problem: Problem
    name: str  # of the source, monitor, channel or rule
    monitor: str | None = None
    model: str | None = None
    since: datetime  # when it fired
    failures: int | None = None
    error: str | None = None
    succeeded_at: datetime | None = None
    series: list[StaleSeries] = []
    link: str | None = None
    part: str | None = None  # tells apart alerts that have the same problem and name
    alert: LostAlert | None = None
    checked_through: date | None = None

    @property
    def key(self) -> str:
        """Stands where a rule's name does in the history of alerts."""
        return ":".join(filter(None, ("health", self.problem, self.name, self.model, self.part)))

    def headline(self, firing: bool) -> str:
        if self.alert is not None:
            return f"an alert could not be delivered to {self.name}: {self.alert.subject}"
        thing, state = {
            "stale": (f"data from {self.name}", "overdue"),
            "pull": (f"pulling {self.name}", "failing"),
            "estimate": (f"estimating {self.name}", "failing"),
            "fit": (f"fitting {self.model} for {self.name}", "failing"),
            "deliver": (f"delivery to {self.name}", "failing"),
            "held": (f"a release from {self.name}", "held back"),
            "chronology": (f"the chronology of {self.name}", "due for a check"),
            "skill": (f"the rule {self.name}", "withheld"),
        }[self.problem]
        return f"{thing} is {'' if firing else 'no longer '}{state}"
