"""The series and monitors to keep, and how they refer to sources, rules and channels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any
from urllib.parse import quote

from pydantic import Field

from adapters.source import Source, Wanted
from alerts.channel import Channel
from alerts.health import HealthSettings
from alerts.rules import Rule
from nowcasting.errors import InputError
from nowcasting.inputs import Transform
from nowcasting.model import Model
from nowcasting.periods import Frequency
from nowcasting.settings import Settings

# Later than nearly any publisher, since a lag that is too short lets a replay see the future.
CAUTIOUS_LAG_DAYS: dict[Frequency, int] = {"daily": 7, "monthly": 60, "quarterly": 135}


class SeriesSettings(Settings):
    source: str
    select: str | None = None  # the series' own name, if not given
    frequency: Frequency = "monthly"
    release_lag_days: int | None = Field(None, ge=0, le=3650)
    transform: Transform = "auto"
    invert: bool = False

    @property
    def release_lag(self) -> timedelta:
        days = self.release_lag_days
        return timedelta(days=CAUTIOUS_LAG_DAYS[self.frequency] if days is None else days)


class MonitorSettings(Settings):
    kind: str
    inputs: dict[str, str | tuple[str, ...]]
    chronology: str | None = None
    crises: str | None = None
    economy: str | None = None
    frequency: Frequency | None = None
    models: tuple[str, ...] | None = Field(None, min_length=1)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)
    horizons: tuple[int, ...] | None = Field(None, min_length=1)
    schedule: str = "0 6 * * *"
    timezone: str = "UTC"


class WorkerSettings(Settings):
    processes: int | None = Field(None, ge=1)  # for a replay; every core, if not given
    time_limit_seconds: float = Field(900, gt=0)
    dask: str | None = None  # a scheduler's address, to fit there instead


@dataclass(frozen=True)
class Monitor:
    """A monitor's table with every default filled in and every name checked."""

    name: str
    kind: str
    main: str
    inputs: Mapping[str, tuple[str, ...]]
    frequency: Frequency
    horizons: tuple[int, ...]
    models: Mapping[str, Model]
    members: tuple[Model, ...]  # of its ensemble
    chronology: str | None  # built in, or a path
    crises: str | None  # likewise
    economy: str | None
    schedule: str
    timezone: str

    @property
    def series(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.inputs.values() for name in names))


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

    def monitor_url(self, name: str) -> str | None:
        if self.public_url is None:
            return None
        return f"{self.public_url.rstrip('/')}/monitors/{quote(name, safe='')}"

    def wanted_from(self, source: str) -> list[Wanted]:
        return [
            Wanted(name, series.select or name, series.frequency)
            for name, series in self.series.items()
            if series.source == source
        ]

    def require_series_from(self, source: str) -> list[Wanted]:
        if not (wanted := self.wanted_from(source)):
            raise InputError(f'no series has source = "{source}"; add a [series.NAME] table first')
        return wanted

    @property
    def used_sources(self) -> list[str]:
        used = {series.source for series in self.series.values()}
        return [name for name in self.sources if name in used]
