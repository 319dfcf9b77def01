"""What happened, as a monitor's stored data told it at each time."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import pandas as pd

from jobs.context import Context
from jobs.issuing.history import History
from nowcasting.data.inputs import economy_in
from nowcasting.errors import FitError
from nowcasting.evaluation import Print, Truth, releases_of
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.scoring.releases import ReleaseDay
from nowcasting.scoring.track_record import TrackKey
from nowcasting.timeline import View

_CRISES = "panel_crises"


class Outcomes:
    """Outcomes come from the main input and the economy's own dates, so nothing else is loaded."""

    def __init__(self, context: Context, monitor: Monitor, as_of: datetime) -> None:
        inputs = {monitor.main: monitor.inputs[monitor.main]}
        dates = monitor.inputs.get(_CRISES, ())
        if own := tuple(n for n in dates if economy_in(n) == (monitor.economy or "").upper()):
            inputs[_CRISES] = own
        # Nothing is estimated here.
        self._history = History(context, replace(monitor, inputs=inputs, refit="always"))
        self._kind = KINDS[monitor.kind]
        self._as_of = as_of
        self.last_view = self.view(as_of)

    def view(self, moment: datetime) -> View | None:
        with suppress(FitError):  # a composite could not be made of that vintage
            return self._history.view(moment)
        return None

    def in_view(self, view: View | None, target: TrackKey) -> dict[int, float]:
        """By the ordinal of the period."""
        if view is None or (known := self._kind.outcomes(view.snapshot, *target).dropna()).empty:
            return {}
        return dict(zip(known.index.asi8.tolist(), known.tolist(), strict=True))

    def latest(self, target: TrackKey) -> dict[int, float]:
        return self.in_view(self.last_view, target)

    def are_labels(self, target: TrackKey) -> bool:
        """Whether they come from the chronology, and not from a series."""
        if self.last_view is None or not self.latest(target):
            return False
        undated = replace(self.last_view.snapshot.only(()), turns=None, crises=None)
        return self._kind.outcomes(undated, *target).dropna().empty

    def prints(
        self, wanted: Mapping[TrackKey, set[int]], truth: Truth, since: datetime
    ) -> dict[TrackKey, dict[int, Print]]:
        """The wanted periods that have an outcome. None of them begins before `since`."""
        found: dict[TrackKey, dict[int, Print]] = {target: {} for target in wanted}
        labels = {target for target in wanted if self.are_labels(target)}
        # An outcome that has been withdrawn is no truth, first or latest.
        missing = {target: wanted[target] & self.latest(target).keys() for target in wanted}
        for view in self.views(since) if truth == "first" else filter(None, [self.last_view]):
            for target in [target for target in missing if missing[target]]:
                known = self.in_view(view, target)
                revised = view.snapshot.main in view.revised_roles
                if target in labels:
                    from_panel = view.snapshot.crises is None and _CRISES in view.revised_roles
                    revised = view.revised_turns or from_panel
                found[target] |= {p: (known[p], revised) for p in missing[target] & known.keys()}
                missing[target] -= found[target].keys()
            if not any(missing.values()):
                break
        return found

    def releases(self, periods: set[int]) -> dict[int, ReleaseDay]:
        return releases_of(self._history, periods, self._as_of)

    def views(self, since: datetime) -> Iterator[View]:
        """One for every moment at which an outcome may have appeared or changed, oldest first."""
        moments = {self._as_of}
        for archive in self._history.archives.values():
            # Earlier views only cut the oldest vintage shorter, so the last stands for them all.
            moments |= {archive.first_vintage_at - timedelta(microseconds=1)}
            moments |= set(archive.release_times())
        chronology, crises = self._history.chronology, self._history.crises
        if chronology or crises:
            days = [turn.announced for turn in chronology.turns] if chronology else []
            days += [day for *_, day in crises.spans if day] if crises else []
            days += list(pd.date_range(since.date(), self._as_of.date(), freq="MS").date)
            moments |= {datetime.combine(day, time.min, UTC) for day in days}
        for moment in sorted(moments):
            if since <= moment <= self._as_of and (view := self.view(moment)):
                yield view
