"""A monitor's stored inputs, and the snapshot that they give at any moment."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from jobs.chronologies import load_chronology, load_crises
from jobs.context import Context
from jobs.settings import Monitor
from nowcasting.inputs import Input
from nowcasting.snapshot import Snapshot
from storage.observations import load_archive
from storage.runs import Mode

_EPOCH_DAY_END = datetime(1970, 1, 1, 23, 59, 59, tzinfo=UTC)


@dataclass(frozen=True)
class View:
    """A snapshot, and how far it can be trusted."""

    as_of: datetime
    snapshot: Snapshot
    live: bool
    revised_roles: frozenset[str]

    def mode(self, roles: Iterable[str]) -> Mode:
        if self.live:
            return "live"
        return "vintage" if self.revised_roles.isdisjoint(roles) else "revised"


class History:
    def __init__(self, context: Context, monitor: Monitor) -> None:
        self._monitor = monitor
        self._series = context.plan.series
        with context.database.read() as connection:
            loaded = {name: load_archive(connection, name) for name in monitor.series}
        self.archives = {name: found for name, found in loaded.items() if found is not None}
        self.chronology = load_chronology(monitor.chronology) if monitor.chronology else None
        self.crises = load_crises(monitor.crises) if monitor.crises else None
        self._assumed_days: dict[str, np.ndarray] = {}

    def view(self, as_of: datetime, live: bool = False) -> View | None:
        """None while the main input has no data."""
        inputs, revised_roles = {}, set()
        for role, names in self._monitor.inputs.items():
            parts = []
            for name in filter(self.archives.__contains__, names):
                values, is_revised = self._values(name, as_of, live)
                if not values.empty:
                    settings = self._series[name]
                    parts.append(Input(name, values, settings.transform, settings.invert))
                    revised_roles |= {role} if is_revised else set()
            if parts:
                inputs[role] = tuple(parts)
        if self._monitor.main not in inputs:
            return None
        snapshot = Snapshot(
            self._monitor.frequency,
            self._monitor.main,
            inputs,
            self.chronology.as_of(as_of.date()) if self.chronology else None,
            self._monitor.economy,
            self.crises.as_of(as_of.date()) if self.crises else None,
        )
        if snapshot.series(snapshot.main).empty:
            return None
        return View(as_of, snapshot, live, frozenset(revised_roles))

    def _values(self, name: str, as_of: datetime, live: bool) -> tuple[pd.Series, bool]:
        archive = self.archives[name]
        if live or as_of >= archive.first_vintage_at:
            return archive.as_of(as_of), False
        released = np.searchsorted(
            self._assumed_release_days(name), (as_of - _EPOCH_DAY_END).days, side="right"
        )
        return archive.oldest_full_vintage.iloc[:released], True

    def _assumed_release_days(self, name: str) -> np.ndarray:
        """For each period of the oldest vintage, the day from 1970 by whose end it was out."""
        if name not in self._assumed_days:
            last_days = self.archives[name].oldest_full_vintage.index.asfreq("D", how="end")
            self._assumed_days[name] = last_days.asi8 + self._series[name].release_lag.days
        return self._assumed_days[name]

    def release_times(self, start: datetime, end: datetime) -> list[datetime]:
        """When the main input was released: truly, or by its lag before its first vintage."""
        names = [n for n in self._monitor.inputs[self._monitor.main] if n in self.archives]
        if not names:
            return []
        true = {time for name in names for time in self.archives[name].release_times()}
        first = min(self.archives[name].first_vintage_at for name in names)
        assumed = {time for time in self._assumed_times(names) if time < first}
        return sorted(time for time in true | assumed if start <= time <= end)

    def _assumed_times(self, names: list[str]) -> list[datetime]:
        """A composite gains a period when half its components have it."""
        days = {}
        for name in names:
            periods = self.archives[name].oldest_full_vintage.index
            released = pd.Series(self._assumed_release_days(name), periods)
            if len(names) > 1:
                released = released.groupby(periods.asfreq("M")).max()
            days[name] = released
        halfway = pd.DataFrame(days).quantile(0.5, axis=1, interpolation="lower")
        return [_EPOCH_DAY_END + timedelta(days=int(day)) for day in halfway]
