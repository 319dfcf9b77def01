"""A monitor's timeline, from what is stored."""

from contextlib import suppress
from datetime import datetime

from jobs.context import Context
from jobs.issuing.upkeep import KeptChronology
from jobs.plan.chronologies import load_crises
from nowcasting.errors import FitError
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.timeline import Timeline, View


class History(Timeline):
    def __init__(self, context: Context, monitor: Monitor) -> None:
        plan, turns = context.plan, None
        with context.database.read() as connection:
            archives = context.archives.load(connection, monitor.series)
            if monitor.chronology:
                turns = KeptChronology(connection, plan, monitor, context.now())
        crises = load_crises(monitor.crises) if monitor.crises else None
        super().__init__(monitor, plan.series, archives, turns.at if turns else None, crises)
        self.chronology = turns.latest if turns else None

    def news_start(self, issued_at: datetime | None, live: bool = False) -> View | None:
        """The view of an earlier issue, if this kind's runs keep the news since."""
        if issued_at is not None and KINDS[self.monitor.kind].follows_releases:
            with suppress(FitError):
                return self._seen(issued_at, live)
        return None
