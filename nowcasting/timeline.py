"""A monitor's inputs through time, and the snapshot that they give at any moment."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from nowcasting.data.archive import Archive
from nowcasting.data.chronology import Chronology, KnownTurns
from nowcasting.data.crises import Crises
from nowcasting.data.gdp_dating import GDP, dated_from
from nowcasting.data.periods import last_days, periods_holding
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.monitor import Monitor, SeriesSettings
from nowcasting.rows import Mode

_EPOCH_DAY_END = datetime(1970, 1, 1, 23, 59, 59, tzinfo=UTC)
_TO_END_OF_DAY = timedelta(days=1, microseconds=-1)
_REFIT_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}


@dataclass(frozen=True)
class View:
    """A snapshot, and how far it can be trusted."""

    as_of: datetime
    snapshot: Snapshot
    live: bool
    revised_roles: frozenset[str]
    basis: "View | None" = None  # what parameters are estimated on, if not on this
    revised_turns: bool = False  # they were dated from revised GDP, and every model sees them

    def mode(self, roles: Iterable[str], known_on: date | None = None) -> Mode:
        """`known_on` is the day from which a model's stored parameters could have been known."""
        if self.live:
            return "live"
        if known_on is not None and self.as_of.date() < known_on:
            return "revised"
        is_revised = self.revised_turns or not self.revised_roles.isdisjoint(roles)
        return "revised" if is_revised else "vintage"


@dataclass
class Timeline:
    monitor: Monitor
    series: Mapping[str, SeriesSettings]
    archives: Mapping[str, Archive]  # of the series that have any data
    chronology_at: Callable[[datetime], Chronology] | None
    crises: Crises | None
    _last_basis: View | None = field(default=None, init=False, repr=False, compare=False)

    def view(self, as_of: datetime, live: bool = False) -> View | None:
        """None while the main input has no data."""
        view = self._seen(as_of, live)
        if view is None or self.monitor.refit == "always":
            return view
        return replace(view, basis=self._basis(view))

    def _basis(self, view: View) -> View:
        """As of the refit period's first day, or as soon after as all its inputs had data.

        So it is on true vintages wherever `view` is, and the same live as in any replay.
        """
        day, months = view.as_of.astimezone(UTC), _REFIT_MONTHS[self.monitor.refit]
        first_day = datetime(day.year, day.month - (day.month - 1) % months, 1, tzinfo=UTC)
        names = (part.name for parts in view.snapshot.inputs.values() for part in parts)
        start = max(first_day + _TO_END_OF_DAY, *(self._first_seen(n, view) for n in names))
        if start >= view.as_of:
            return view
        if self._last_basis and (self._last_basis.as_of, self._last_basis.live) == (
            start,
            view.live,
        ):
            return self._last_basis
        for moment in self._from(start, view.as_of):
            with suppress(FitError):  # a composite could not be made yet
                if basis := self._seen(moment, view.live):
                    self._last_basis = basis
                    return basis
        return view

    def _from(self, start: datetime, end: datetime) -> Iterator[datetime]:
        yield start
        yield from self.release_times(start, end)

    def _first_seen(self, name: str, view: View) -> datetime:
        archive = self.archives[name]
        if view.live or view.as_of >= archive.first_vintage_at:
            return archive.first_vintage_at
        first = _assumed_days(archive, self.series[name].release_lag)[0]
        return _EPOCH_DAY_END + timedelta(days=int(first))

    def _seen(self, as_of: datetime, live: bool) -> View | None:
        inputs, revised_roles = {}, set()
        for role, names in self.monitor.inputs.items():
            parts = []
            for name in filter(self.archives.__contains__, names):
                settings = self.series[name]
                values, is_revised = values_seen(
                    self.archives[name], settings.release_lag, as_of, live
                )
                if not values.empty:
                    parts.append(self.monitor.input_of(role, name, values, settings))
                    revised_roles |= {role} if is_revised else set()
            if parts:
                inputs[role] = tuple(parts)
        if self.monitor.main not in inputs:
            return None
        turns, revised_turns = self._turns(as_of, live)
        snapshot = Snapshot(
            self.monitor.frequency,
            self.monitor.main,
            inputs,
            turns,
            self.monitor.economy,
            self.crises.as_of(as_of.date()) if self.crises else None,
        )
        if snapshot.series(snapshot.main).empty:
            return None
        return View(as_of, snapshot, live, frozenset(revised_roles), revised_turns=revised_turns)

    def _turns(self, as_of: datetime, live: bool) -> tuple[KnownTurns | None, bool]:
        """Those known then, and whether later revisions had a say in them."""
        if self.monitor.chronology != GDP:
            known = self.chronology_at(as_of).as_of(as_of.date()) if self.chronology_at else None
            return known, False
        if (name := self.monitor.upkeep.turns_from) is not None and name in self.archives:
            settings = self.series[name]
            values, is_revised = values_seen(self.archives[name], settings.release_lag, as_of, live)
            if not values.empty:
                gdp = self.monitor.input_of(GDP, name, values, settings)
                return dated_from(gdp, settings.release_lag), is_revised
        return KnownTurns((), None), False

    def release_times(
        self, start: datetime, end: datetime, every_input: bool = False
    ) -> list[datetime]:
        """When the main input, or any, was released: truly, or by its lag before any vintage."""
        main = [n for n in self.monitor.inputs[self.monitor.main] if n in self.archives]
        groups = [[name] for name in self.archives] if every_input else [main]
        times: set[datetime] = set()
        for names in filter(None, groups):
            times |= {time for name in names for time in self.archives[name].release_times()}
            first = min(self.archives[name].first_vintage_at for name in names)
            times |= {time for time in self._assumed_times(names) if time < first}
        return sorted(time for time in times if start <= time <= end)

    def _assumed_times(self, names: list[str]) -> list[datetime]:
        """A composite gains a period when half its components have it."""
        days = {}
        for name in names:
            periods = self.archives[name].oldest_full_vintage.index
            released = pd.Series(
                _assumed_days(self.archives[name], self.series[name].release_lag), periods
            )
            if len(names) > 1:
                released = released.groupby(periods_holding(last_days(periods), "monthly")).max()
            days[name] = released
        halfway = pd.DataFrame(days).quantile(0.5, axis=1, interpolation="lower")
        return [_EPOCH_DAY_END + timedelta(days=int(day)) for day in halfway]


def values_seen(
    archive: Archive, lag: timedelta, as_of: datetime, live: bool
) -> tuple[pd.Series, bool]:
    """What a run sees of a series, and whether later revisions stand in for it."""
    if live or as_of >= archive.first_vintage_at:
        return archive.as_of(as_of), False
    released = np.searchsorted(_assumed_days(archive, lag), (as_of - _EPOCH_DAY_END).days, "right")
    return archive.oldest_full_vintage.iloc[:released], True


def _assumed_days(archive: Archive, lag: timedelta) -> np.ndarray:
    """For each period of the oldest vintage, the day from 1970 by whose end it was out."""
    return archive.oldest_last_days + lag.days
