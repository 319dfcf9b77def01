"""Which rules were firing at a moment."""

from collections.abc import Iterable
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
    return all_firing(connection, plan, [outlook], moment)


def all_firing(
    connection: Connection, plan: Plan, outlooks: Iterable[Outlook], moment: Moment
) -> list[Firing]:
    """From the alerts raised, or from the replay for a time before a monitor ran live."""
    was_live = {o.monitor.name: any(i.mode == "live" for i in o.issues) for o in outlooks}
    raised = outbox.last_raised(connection, ("alert.firing", "alert.resolved"), moment.at)
    found = []
    for name, rule in plan.rules.items():
        if was_live.get(rule.monitor):
            if name in raised and raised[name].type == "alert.firing":
                found.append(Firing(name, rule, raised[name].raised_at, "live"))
        elif rule.monitor in was_live:
            past = [a for a in past_alerts(connection, name, rule) if a.issued_at <= moment.at]
            if past and past[-1].event == "firing":
                found.append(Firing(name, rule, past[-1].issued_at, past[-1].mode))
    return found
