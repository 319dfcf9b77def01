"""What to forecast and from which series: as a user writes it, and with its defaults filled in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any, Literal

import pandas as pd
from pydantic import Field, ValidationInfo, field_validator

from nowcasting.data.adjustment import ADJUSTABLE
from nowcasting.data.chronology import TurnKind
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.inputs import Input, Transform
from nowcasting.data.lunar import may_keep_new_year
from nowcasting.data.measure_choice import Choice, as_level_only, choose, for_each_period
from nowcasting.data.measures import Measure
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.data.snapshot import PANEL_ROLE_PREFIX as PANEL_ROLE_PREFIX
from nowcasting.data.snapshot import Snapshot
from nowcasting.description import Refit
from nowcasting.errors import FitError
from nowcasting.model import Model
from nowcasting.now import Horizon, now_horizon
from nowcasting.settings import Settings

LONGEST_HORIZON_YEARS = 3


class SeriesHistory(Settings):
    source: str = Field(description="a source's name")
    select: str | None = Field(None, description="the column or key, if not the series' own")


class SeriesSettings(Settings):
    source: str = Field(description="a source's name")
    select: str | None = Field(None, description="the column or key, if not the series' name")
    frequency: Frequency = Field(
        "monthly", description="`daily`, `weekly`, `monthly`, `quarterly` or `annual`"
    )
    release_lag_days: int | None = Field(
        None,
        ge=0,
        le=3650,
        description="from a period's end to its release; else 7, 14, 60, 135 or 365, by frequency",
    )
    transform: Transform = Field("auto", description="as a predictor; `auto` is growth if positive")
    invert: bool = Field(False, description="it rises when the economy weakens")
    closed: bool = Field(False, description="its publisher has ended it, so it is never stale")
    measure: Measure = Field("auto", description="whether its values are a level or which rate")
    history: SeriesHistory | None = Field(
        None, description="where vintages before its first pull come from; `false` for none"
    )
    seasonal_adjustment: bool = Field(
        False, description="remove its seasons in each snapshot; monthly or quarterly series only"
    )

    @field_validator("seasonal_adjustment")
    @classmethod
    def _has_seasons(cls, asked: bool, info: ValidationInfo) -> bool:
        if asked and (frequency := info.data.get("frequency", "monthly")) not in ADJUSTABLE:
            raise ValueError(
                f"only a monthly or quarterly series can be adjusted; it is {frequency}"
            )
        return asked

    @property
    def release_lag(self) -> timedelta:
        days = self.release_lag_days
        return timedelta(
            days=FREQUENCIES[self.frequency].cautious_lag_days if days is None else days
        )


class AddedTurn(Settings):
    turn: TurnKind = Field(description="which kind of turn")
    period: str = Field(description="its month")
    announced: date | None = Field(None, description="when it is first seen, if not given")


class Upkeep(Settings):
    """The keys of a recession monitor that keep its chronology up to date."""

    settle_months: int | None = Field(None, ge=0, le=120, description="else the economy's")
    checked_through: date | None = Field(None, description="no other turn was announced by then")
    turns: tuple[AddedTurn, ...] = Field((), description="turns after the chronology's last")
    turns_from: str | None = Field(None, description="a monthly series that is 1 in recession")


class MonitorSettings(Upkeep):
    kind: str = Field(description="what it forecasts")
    inputs: dict[str, str | tuple[str, ...]] = Field(description="the series in each role")
    chronology: str | None = Field(None, description="`gdp`, a committee's code, or a CSV")
    crises: str | None = Field(None, description="likewise")
    economy: str | None = Field(None, description="gives holidays and dates; named in alerts")
    frequency: Frequency | None = Field(None, description="if lower than the main input's")
    models: tuple[str, ...] | None = Field(None, min_length=1, description="else all that can run")
    options: dict[str, dict[str, Any]] = Field(default_factory=dict, description="by model")
    horizons: tuple[Horizon | Literal["usual"], ...] | None = Field(
        None, min_length=1, description="numbers, `now`, and `usual` for the kind's, the default"
    )
    schedule: str = Field("0 6 * * *", description="it also runs whenever an input changes")
    timezone: str = Field("UTC", description="of the schedule")
    refit: Refit | None = Field(None, description="when to estimate again; else the kind's")
    title: str | None = Field(None, description="on pages and in reports; else by its kind")

    @field_validator("economy")
    @classmethod
    def _in_any_case(cls, economy: str | None) -> str | None:
        return economy and built_in_name(economy)


def built_in_name(name: str) -> str:
    """An economy's code as the tables spell it. Any other name stays as it is."""
    code = name.strip().lower()
    return code if code in CHRONOLOGIES else name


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
    levels: tuple[str, ...] = ()  # the roles that may come as a growth rate
    needs_each_period: bool = False  # so its main input cannot be growth on the year before
    refit: Refit = "always"
    has_now: bool = False  # among its horizons, besides those numbered
    first_horizon: int = 0
    title: str | None = None

    def horizons_at(self, origin: pd.Period, moment: datetime) -> tuple[int, ...]:
        now = now_horizon(origin, moment, self.first_horizon) if self.has_now else None
        if now is not None and now <= LONGEST_HORIZON_YEARS * FREQUENCIES[self.frequency].per_year:
            return tuple(sorted({*self.horizons, now}))
        if not self.horizons:
            raise FitError(f"its main input ends in {origin}, too long ago to say anything of now")
        return self.horizons

    def leading_model(self, benchmark: str) -> str:
        return min(self.models, key=lambda name: (name != "ensemble", name == benchmark))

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

    def input_of(self, role: str, name: str, values: pd.Series, settings: SeriesSettings) -> Input:
        """What the values are is decided from `values` alone, so from what was known with them."""
        heading = settings.select or name
        if settings.measure != "auto":
            choice = Choice(settings.measure)
        elif role in self.levels:
            choice = choose(values, heading, name)
        elif role == self.main and len(self.inputs[role]) == 1:
            choice = as_level_only(values, heading)
        else:
            choice = Choice("level")
        if role == self.main and self.needs_each_period:
            choice = for_each_period(choice, values)
        part = Input(name, values, settings.transform, settings.invert, *choice)
        if settings.seasonal_adjustment:
            return part.seasonally_adjusted(may_keep_new_year(self.economy))
        return part

    def members_at(self, snapshot: Snapshot) -> tuple[Model, ...]:
        return tuple(member for member in self.members if member.can_run(snapshot))
