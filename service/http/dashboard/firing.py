"""Which rules were firing at a moment."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from alerts.rules import Rule
from jobs.alerting.rules import past_alerts
from jobs.plan.settings import Plan
from nowcasting.data.periods import Frequency
from nowcasting.kinds import described, is_event
from nowcasting.recession.signals import SIGNALS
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
    frequency: Frequency | None = None  # of its monitor

    @property
    def condition(self) -> str:
        return condition_of(self.rule, self.frequency)


def condition_of(rule: Rule, frequency: Frequency | None = None) -> str:
    """With `frequency` it names a later horizon, whose number is not the one on the card."""
    what = rule.variable.replace("_", " ").replace("gdp", "GDP")
    side: str = rule.direction
    if rule.statistic == "probability" and (chance := described(rule.variable).chance):
        # "That GDP falls above 50%" would misread.
        what, side = f"the {chance}", "at over" if side == "above" else "at under"
    elif rule.statistic not in (None, "mean"):
        what += f" {rule.statistic.replace('_', ' ')} {rule.level or ''}".rstrip()
    if (
        frequency
        and rule.variable not in SIGNALS
        and isinstance(rule.horizon, int)
        and rule.horizon
    ):
        what += f", {words.ahead(rule.horizon, frequency, rule.variable)},"
    elif side != rule.direction:
        what += ","
    return f"{what} {side} {threshold_text(rule)}"


def threshold_text(rule: Rule) -> str:
    level = rule.threshold("firing")
    is_chance = is_event(rule.variable) or rule.statistic == "probability"
    unit = "" if "entropy" in (rule.statistic or "") else described(rule.variable).unit
    return f"{100 * level:g}%" if is_chance else words.number(level) + unit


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
        frequency = plan.monitors[rule.monitor].frequency
        if was_live.get(rule.monitor):
            if name in raised and raised[name].type == "alert.firing":
                found.append(Firing(name, rule, raised[name].raised_at, "live", frequency))
        elif rule.monitor in was_live:
            past = [a for a in past_alerts(connection, name, rule) if a.issued_at <= moment.at]
            if past and past[-1].event == "firing":
                found.append(Firing(name, rule, past[-1].issued_at, past[-1].mode, frequency))
    return found
