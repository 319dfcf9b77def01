"""The front page: every economy at a glance."""

from typing import Any

from jobs.context import Context
from jobs.status import read_status
from service.http.dashboard import words
from service.http.dashboard.firing import firing_rules
from service.http.dashboard.moment import Moment
from service.http.dashboard.outlook import Outlook, read_outlook


def overview_page(context: Context, moment: Moment) -> dict[str, Any]:
    plan = context.plan
    economies: dict[str, list[Outlook]] = {}
    firing = []
    with context.database.read() as connection:
        status = read_status(connection, plan, moment.at)
        for monitor in plan.monitors.values():
            outlook = read_outlook(connection, plan, monitor, moment)
            economy = monitor.economy or "Monitors"
            economies.setdefault(words.ECONOMIES.get(economy, economy), []).append(outlook)
            firing += firing_rules(connection, plan, outlook, moment)
    # Only a job's latest attempt is kept, and a later one is no part of the past.
    attempts = [job for job in status.jobs.values() if job and job.attempted_at <= moment.at]
    return {
        "economies": economies,
        "firing": firing,
        "failing": [job for job in attempts if job.error is not None],
        "series": status.series,
    }
