"""The series and monitors to keep, and how they refer to sources, rules and channels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from urllib.parse import quote

from pydantic import Field

from adapters.release import Wanted
from adapters.source import Source
from alerts.channels.channel import Channel
from alerts.health import HealthSettings
from alerts.report import ReportSettings
from alerts.rules import Rule
from nowcasting.errors import InputError
from nowcasting.monitor import (
    Monitor,
    SeriesSettings,
)
from nowcasting.settings import Settings


class WorkerSettings(Settings):
    processes: int | None = Field(None, ge=1, description="for a replay; else every core")
    time_limit_seconds: float = Field(900, gt=0, description="for one fit")
    dask: str | None = Field(None, description="a Dask scheduler's address, to fit there instead")


@dataclass(frozen=True)
class Plan:
    sources: Mapping[str, Source]
    series: Mapping[str, SeriesSettings]
    monitors: Mapping[str, Monitor]
    rules: Mapping[str, Rule]
    channels: Mapping[str, Channel]
    workers: WorkerSettings
    public_url: str | None = None
    health: HealthSettings = field(default_factory=HealthSettings)
    warnings: tuple[str, ...] = ()  # what loads, and may not do what was meant
    report: ReportSettings | None = None

    def monitor_url(self, name: str) -> str | None:
        if self.public_url is None:
            return None
        return f"{self.public_url.rstrip('/')}/monitors/{quote(name, safe='')}"

    def wanted_from(self, source: str) -> list[Wanted]:
        """The series that it releases, and those whose history it holds."""
        wanted = []
        for name, series in self.series.items():
            select = series.select or name
            if series.source == source:
                wanted.append(Wanted(name, select, series.frequency))
            elif series.history and series.history.source == source:
                wanted.append(Wanted(name, series.history.select or select, series.frequency))
        return wanted

    def history_source(self, series: str) -> str | None:
        settings = self.series.get(series)
        return settings.history.source if settings and settings.history else None

    def require_series_from(self, source: str) -> list[Wanted]:
        if not (wanted := self.wanted_from(source)):
            raise InputError(f'no series has source = "{source}"; add a [series.NAME] table first')
        return wanted

    @cached_property
    def never_stale(self) -> frozenset[str]:
        """Closed series, and those that serve only in a panel or as a chronology."""
        used = {name for monitor in self.monitors.values() for name in monitor.series}
        timely = {name for monitor in self.monitors.values() for name in monitor.timely_series}
        closed = {name for name, each in self.series.items() if each.closed}
        return frozenset((used - timely) | closed)

    @property
    def used_sources(self) -> list[str]:
        used = {each.source for each in self.series.values()}
        used |= {each.history.source for each in self.series.values() if each.history}
        return [name for name in self.sources if name in used]
