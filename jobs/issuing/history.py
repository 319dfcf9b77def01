"""A monitor's timeline, from what is stored."""

from jobs.context import Context
from jobs.issuing.upkeep import KeptChronology
from jobs.plan.chronologies import load_crises
from nowcasting.monitor import Monitor
from nowcasting.timeline import Timeline
from storage.observations import load_archive


class History(Timeline):
    def __init__(self, context: Context, monitor: Monitor) -> None:
        plan, turns = context.plan, None
        with context.database.read() as connection:
            archives = {n: found for n in monitor.series if (found := load_archive(connection, n))}
            if monitor.chronology:
                turns = KeptChronology(connection, plan, monitor, context.now())
        crises = load_crises(monitor.crises) if monitor.crises else None
        super().__init__(monitor, plan.series, archives, turns.at if turns else None, crises)
        self.chronology = turns.latest if turns else None
