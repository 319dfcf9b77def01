"""Alerts about the service's own work, since silence must not look like calm."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from nowcasting.settings import Settings

Problem = Literal["stale", "pull", "estimate", "fit", "deliver"]


class HealthSettings(Settings):
    enabled: bool = True
    channels: tuple[str, ...] | None = None  # all, if not given
    failures: int = Field(default=3, ge=1)  # in a row, before a job alerts


class StaleSeries(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    series: str
    period: str  # its last
    overdue_at: datetime


class Trouble(BaseModel):
    """The public `data` of a health alert. A resolved one repeats what fired."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    problem: Problem
    name: str  # of the source, monitor or channel
    monitor: str | None = None
    model: str | None = None
    since: datetime  # when it fired
    failures: int | None = None
    error: str | None = None
    succeeded_at: datetime | None = None
    series: list[StaleSeries] = []
    link: str | None = None

    @property
    def key(self) -> str:
        """Stands where a rule's name does in the history of alerts."""
        return ":".join(filter(None, ("health", self.problem, self.name, self.model)))

    def headline(self, firing: bool) -> str:
        if self.problem == "stale":
            return f"data from {self.name} is {'' if firing else 'no longer '}overdue"
        work = {
            "pull": f"pulling {self.name}",
            "estimate": f"estimating {self.name}",
            "fit": f"fitting {self.model} for {self.name}",
            "deliver": f"delivery to {self.name}",
        }[self.problem]
        return f"{work} is {'' if firing else 'no longer '}failing"
