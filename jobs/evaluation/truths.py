"""What an evaluation scores against: each period's outcome, and the day that it came out."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property

from jobs.context import Context
from jobs.evaluation.first_prints import FirstPrint
from jobs.evaluation.outcomes import Outcomes
from jobs.evaluation.track_records import start_of
from nowcasting.data.periods import last_day, period_at
from nowcasting.evaluation import Print, Truth
from nowcasting.kinds import KINDS, is_event
from nowcasting.monitor import Monitor
from nowcasting.scoring.releases import DOUBT_DAYS, ReleaseDay
from nowcasting.scoring.samples import Sample
from nowcasting.scoring.track_record import TrackKey


class Truths:
    """From the stored vintages, except where the user has `listed` a period's first print."""

    def __init__(
        self,
        context: Context,
        monitor: Monitor,
        as_of: datetime,
        wanted: Mapping[TrackKey, set[int]],
        listed: Mapping[int, FirstPrint],
    ) -> None:
        self.outcomes = Outcomes(context, monitor, as_of)
        self._monitor, self._wanted = monitor, wanted
        self._periods = set().union(*wanted.values())
        self._listed = {
            p: e for p, e in listed.items() if p in self._periods and e.day <= as_of.date()
        }
        self._values = {p: e.value for p, e in self._listed.items() if e.value is not None}

    def prints(self, truth: Truth) -> dict[TrackKey, dict[int, Print]]:
        since = start_of(min(self._periods), self._monitor.frequency)
        found = self.outcomes.prints(self._wanted, truth, since)
        main = next(iter(KINDS[self._monitor.kind].variables), None)
        for (variable, _), prints in found.items():
            if truth == "first" and main in (None, variable) and not is_event(variable):
                prints |= {period: (value, False) for period, value in self._values.items()}
        return found

    @cached_property
    def releases(self) -> dict[int, ReleaseDay]:
        found = self.outcomes.releases(self._periods)
        for period, (day, value) in self._listed.items():
            stored = found.get(period)
            if stored is None or stored.assumed or day < stored.day:
                end = last_day(period_at(period, self._monitor.frequency))
                overtaken = stored is not None and stored.overtaken and value is None
                found[period] = ReleaseDay(day, False, end, overtaken)
        return found

    def release_notes(self, samples: Sequence[Sample], truth: Truth) -> Iterator[str]:
        scored = sorted({p for each in samples for p in each.periods} & self.releases.keys())
        if assumed := sum(self.releases[period].assumed for period in scored):
            yield (
                f"release days are assumed for {assumed} of {len(scored)} periods, as no vintage "
                "is dated to the day: the period's end plus release_lag_days, or sooner if a "
                f"vintage says so. Forecasts of the {DOUBT_DAYS} days before may have followed the "
                "true release, and are not scored; --first-prints can give the days"
            )
        late = [period for period in scored if self.releases[period].overtaken]
        if late and truth == "first":
            yield (
                f"{len(late)} first prints may be later estimates, as their first vintage has a "
                f"later period too (the last is {period_at(late[-1], self._monitor.frequency)})"
            )
