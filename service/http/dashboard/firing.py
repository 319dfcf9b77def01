"""Which rules were firing at a moment."""

from dataclasses import dataclass
from datetime import datetime

from alerts.rules import Rule
from jobs.alerting.rules import past_alerts
from jobs.plan.settings import Plan
from nowcasting.kinds import is_event
from service.http.dashboard import words
from service.http.dashboard.moment import Moment
from service.http.dashboard.outlook import Outlook
from storage import outbox
from storage.database import Connection


@dataclass(frozen=True)
class Firing:
    name: str
    rule: Rule
    since: datetime
    mode: str  # any but live: it would have fired, and nothing was sent

    @property
    def condition(self) -> str:
        return condition_of(self.rule)


def condition_of(rule: Rule) -> str:
    what = rule.variable.replace("_", " ")
    if rule.statistic not in (None, "mean"):
        what += f" {rule.statistic.replace('_', ' ')} {rule.level or ''}".rstrip()
    return f"{what} {rule.direction} {threshold_text(rule)}"


def threshold_text(rule: Rule) -> str:
    level = rule.threshold("firing")
    is_chance = is_event(rule.variable) or rule.statistic == "probability"
    return f"{100 * level:g}%" if is_chance else words.number(level)


def firing_rules(
    connection: Connection, plan: Plan, outlook: Outlook, moment: Moment
) -> list[Firing]:
    """From the alerts raised, or from the replay for a time before the monitor ran live."""
    was_live = any(issue.mode == "live" for issue in outlook.issues)
    found = []
    for name, rule in plan.rules.items():
        if rule.monitor != outlook.monitor.name:
            continue
        if was_live:
            events = [
                (row.type.removeprefix("alert."), row.raised_at, "live")
                for row in outbox.alert_history(connection, rule=name, as_of=moment.at)
                if row.type in ("alert.firing", "alert.resolved")
            ]
        else:
            replayed = past_alerts(connection, name, rule)
            events = [(a.event, a.issued_at, a.mode) for a in replayed if a.issued_at <= moment.at]
        if events and events[-1][0] == "firing":
            found.append(Firing(name, rule, *events[-1][1:]))
    return found
