"""The series and monitors to keep, and how they refer to sources, rules and channels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any
from urllib.parse import quote

from pydantic import Field, field_validator

from adapters.release import Wanted
from adapters.source import Source
from alerts.channels.channel import Channel
from alerts.health import HealthSettings
from alerts.rules import Rule
from nowcasting.data.chronology import TurnKind
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.inputs import Transform
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.errors import InputError
from nowcasting.model import Model
from nowcasting.settings import Settings

PANEL_ROLE_PREFIX = "panel_"


class SeriesSettings(Settings):
    source: str
    select: str | None = None  # the series' own name, if not given
    frequency: Frequency = "monthly"
    release_lag_days: int | None = Field(None, ge=0, le=3650)
    transform: Transform = "auto"
    invert: bool = False
    closed: bool = False  # its publisher has ended it, so it is never stale

    @property
    def release_lag(self) -> timedelta:
        days = self.release_lag_days
        return timedelta(
            days=FREQUENCIES[self.frequency].cautious_lag_days if days is None else days
        )


class AddedTurn(Settings):
    turn: TurnKind
    period: str
    announced: date | None = None  # when it was first seen, if not given


class Upkeep(Settings):
    """The keys of a recession monitor that keep its chronology up to date."""

    settle_months: int | None = Field(None, ge=0, le=120)
    checked_through: date | None = None
    turns: tuple[AddedTurn, ...] = ()
    turns_from: str | None = None  # a series that is 1 in recession


class MonitorSettings(Upkeep):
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

    @field_validator("economy")
    @classmethod
    def _in_any_case(cls, economy: str | None) -> str | None:
        return economy and built_in_name(economy)


def built_in_name(name: str) -> str:
    """An economy's code as the tables spell it. Any other name stays as it is."""
    code = name.strip().lower()
    return code if code in CHRONOLOGIES else name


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
    upkeep: Upkeep = field(default_factory=Upkeep)

    @property
    def series(self) -> list[str]:
        return self.series_of(None)

    def series_of(self, model: str | None) -> list[str]:
        """Those that a model sees. One that the monitor no longer has may have seen any."""
        found = self.models.get(model or "")
        roles = (self.main, *found.needs, *found.uses) if found and not found.combines else None
        names = [n for role, ns in self.inputs.items() if role in (roles or [role]) for n in ns]
        return list(dict.fromkeys([*names, *filter(None, [self.upkeep.turns_from])]))

    @property
    def timely_series(self) -> list[str]:
        """Those that should keep arriving. Of a panel's dozens of countries, some never do."""
        own = (ns for role, ns in self.inputs.items() if not role.startswith(PANEL_ROLE_PREFIX))
        return list(dict.fromkeys(name for names in own for name in names))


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
    def never_stale(self) -> set[str]:
        """Closed series, and those that serve only in a panel or as a chronology."""
        used = {name for monitor in self.monitors.values() for name in monitor.series}
        timely = {name for monitor in self.monitors.values() for name in monitor.timely_series}
        return (used - timely) | {name for name, each in self.series.items() if each.closed}

    @property
    def used_sources(self) -> list[str]:
        used = {series.source for series in self.series.values()}
        return [name for name in self.sources if name in used]
