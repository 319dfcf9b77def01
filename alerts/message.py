"""What an alert holds, and how it reads."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import quote

from pydantic import Field

from alerts.health import AlertData, StaleSeries, Trouble
from alerts.report import REPORT_TYPE, Report
from nowcasting.kinds import described

if TYPE_CHECKING:
    from jinja2 import Environment

Closure = Literal["edited", "renamed", "removed", "retracted"]

MOST_DECIMALS = 6


@dataclass(frozen=True)
class Alert:
    id: str
    type: str  # alert.firing, alert.resolved, health.firing, health.resolved, and so on
    timestamp: datetime
    data: dict[str, Any]  # a Crossing or a Trouble as JSON; for a test, {"channel": name}


class ReleaseNote(AlertData):
    """The newest data of one input behind a forecast."""

    series: str
    source: str
    period: str
    known_at: datetime
    warnings: list[str] = Field([])  # what looked odd in it


class PastValue(AlertData, allow_inf_nan=False):
    """The watched number at one issue."""

    issued_at: datetime
    period: str
    mode: str
    value: float


class Contribution(AlertData):
    """One part of the change from `previous` to `value`."""

    cause: str  # one of `nowcasting.explain.Cause`
    series: str | None
    contribution: float
    # Of a release to a model that forecasts its inputs: its value, and what the model expected.
    released_period: str | None = None
    actual: float | None = None
    expected: float | None = None
    unit: str | None = None

    @property
    def size(self) -> float:
        return abs(self.contribution)


class Driver(AlertData):
    """One input's part in the level of a probability."""

    series: str
    period: str
    reading: str  # such as "share prices 45% below their three-year high"
    odds_factor: float


class RuleRecord(AlertData):
    """How a rule would have done on the forecasts stored between two days."""

    first: date
    last: date
    modes: list[str]
    caught: int
    missed: int
    false_alarms: int
    repeats: int
    open: int  # events and firings that it is too soon to judge
    delay_days: int | None  # the median, from the start of an event; negative if before it

    @property
    def in_words(self) -> str:
        events = self.caught + self.missed
        said = [f"caught {self.caught} of {events}" if events else "no event to catch"]
        if self.delay_days is not None:
            when = "before the start" if self.delay_days < 0 else "after the start"
            said[0] += f", usually {abs(self.delay_days)} days {when}"
        said.append(f"{self.false_alarms} false alarm{'s' * (self.false_alarms != 1)}")
        return f"{'; '.join(said)} ({self.first} to {self.last}; {', '.join(self.modes)})"


class Crossing(AlertData, allow_inf_nan=False):
    """The public `data` of a firing or resolved alert."""

    rule: str
    monitor: str
    economy: str | None = None
    model: str
    variable: str
    statistic: str
    level: float | None = None
    horizon: int
    origin: str
    period: str
    issued_at: datetime
    mode: str
    value: float
    previous: float | None  # None on the rule's first forecast
    threshold: float
    direction: str = "above"  # the side of the threshold on which the rule fires
    releases: list[ReleaseNote] = Field([])
    explanation: list[Contribution] = Field([])
    other_models: dict[str, float] = Field({})
    crises_learnt_from: int | None = None  # of a crisis probability
    history: list[PastValue] = Field([])  # oldest first, ending with this issue
    link: str | None = None
    stale: list[StaleSeries] = Field([])  # the model's inputs that are overdue, the main one first
    no_skill: str | None = None  # why the model has none
    # Set where an alert ends without a crossing. The other fields then repeat what fired.
    closed: Closure | None = None
    closed_because: str | None = None
    record: RuleRecord | None = None  # before this alert
    recession_means: str | None = None
    crises_dated_through: str | None = None  # the last quarter of the panel's crisis dates
    drivers: list[Driver] = Field([])  # the largest first


def subject(alert: Alert) -> str:
    # One line, whatever the user's names hold.
    return " ".join(_render("subject.txt", alert).split())


def text(alert: Alert) -> str:
    return _render("body.txt", alert)


def html(alert: Alert, chart_id: str | None = None) -> str:
    """`chart_id` is the Content-ID of a picture in the same mail."""
    return _render("body.html", alert, chart_id=chart_id, link=link(alert))


def link(alert: Alert) -> str | None:
    """Only a web address, with nothing in it that could end a link's markup."""
    address = alert.data.get("link") or ""
    is_web = address.lower().startswith(("http://", "https://"))
    return quote(address, safe="%/:?#[]@&=+,;") if is_web else None


def _render(template: str, alert: Alert, **extra: object) -> str:
    if alert.type == "alert.test":
        return _templates().get_template(f"test/{template}").render(channel=alert.data["channel"])
    if alert.type == REPORT_TYPE:
        report = Report.model_validate(alert.data)
        return _templates().get_template(f"report/{template}").render(report=report, **extra)
    if alert.type.startswith("health."):
        page = _templates().get_template(f"health/{template}")
        trouble, firing = Trouble.model_validate(alert.data), alert.type == "health.firing"
        return page.render(trouble=trouble, firing=firing, moment=_moment, **extra)
    crossing = Crossing.model_validate(alert.data)
    page = _templates().get_template(f"{'closed' if crossing.closed else 'crossing'}/{template}")
    return page.render(
        crossing=crossing,
        firing=alert.type == "alert.firing",
        side=_side(crossing, alert.type == "alert.firing"),
        quantity=quantity(crossing),
        number=lambda value: _number(value, crossing),
        moment=_moment,
        **extra,
    )


def _moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def _side(crossing: Crossing, firing: bool) -> str:
    if firing:
        return crossing.direction
    return "back below" if crossing.direction == "above" else "back above"


def quantity(crossing: Crossing) -> str:
    if crossing.statistic == "probability" and (chance := described(crossing.variable).chance):
        return chance
    statistic = "forecast" if crossing.statistic == "mean" else crossing.statistic
    level = "" if crossing.level is None else f"{crossing.level:.0%} "
    return f"{crossing.variable} {level}{statistic}".replace("_", " ")


def _number(value: float, crossing: Crossing) -> str:
    """With enough decimals that a close call does not read "50.0%, above 50.0%"."""
    kind, fewest = ("%", 1) if crossing.statistic == "probability" else ("f", 2)
    for decimals in range(fewest, MOST_DECIMALS + 1):
        style = f".{decimals}{kind}"
        if format(crossing.value, style) != format(crossing.threshold, style):
            return format(value, style)
    return format(value, f".{fewest}{kind}")


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

    return Environment(
        loader=PackageLoader("alerts"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
