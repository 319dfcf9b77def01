"""A rule's record: what it would have caught, missed and cried wolf over, on stored forecasts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any

import pandas as pd

from alerts.message import RuleRecord
from alerts.rules import Rule
from jobs.alerting.paper import one_path, stepped, watched_rows
from nowcasting.data.periods import FREQUENCIES, first_day, last_day, period_named
from nowcasting.data.snapshot import Snapshot
from nowcasting.kinds import KINDS, described, is_event
from nowcasting.monitor import Monitor
from nowcasting.scoring.alerts import YEAR, Firing, Judgement, judge_firings
from storage.database import Connection

OWN_MODES = ("live", "vintage", "revised")


@dataclass(frozen=True)
class Judged:
    judgements: list[Judgement]
    record: RuleRecord


def judge_rule(
    connection: Connection,
    rule: Rule,
    monitor: Monitor,
    known: Snapshot | None,
    as_of: datetime | None = None,
    modes: Sequence[str] = OWN_MODES,
    since: datetime | None = None,
) -> Judged | None:
    """Against what `known` says happened. None without two forecasts, or an event to judge on."""
    path = one_path(watched_rows(connection, rule, modes, as_of))
    rows = [row for row in path if since is None or row.issued_at >= since]
    if len(rows) < 2 or known is None or (labels := _labels(rule, monitor, known)).empty:
        return None
    first, last = rows[0].issued_at.date(), rows[-1].issued_at.date()
    firings = _firings(connection, rule, monitor, path)
    # A rule that looks further ahead than a year may fire that much sooner.
    years = rows[-1].horizon / FREQUENCIES[monitor.frequency].per_year
    judgements = judge_firings(firings, labels, (first, last), YEAR * max(1, years))
    judgements = [
        each for each in judgements if each.episode or (each.firing and each.firing.sent >= first)
    ]
    judgements = [each for each in judgements if not _fell_in_a_gap(each, rows)]
    counts = Counter(each.verdict for each in judgements)
    delays = [each.delay_days for each in judgements if each.delay_days is not None]
    record = RuleRecord(
        first=first,
        last=last,
        modes=list(dict.fromkeys(row.mode for row in rows)),
        caught=counts["caught"],
        missed=counts["missed"],
        false_alarms=counts["false alarm"],
        repeats=counts["repeat"],
        open=counts["open"],
        delay_days=round(median(delays)) if delays else None,
    )
    return Judged(judgements, record)


def _fell_in_a_gap(judged: Judgement, rows: Sequence[Any]) -> bool:
    """Between a replay's end and the first live issue, say, a rule has had no chance to miss."""
    if judged.firing or judged.episode is None:
        return False
    start, end = first_day(judged.episode.first), last_day(judged.episode.last) + YEAR
    return not any(start <= row.issued_at.date() <= end for row in rows)


def _firings(
    connection: Connection, rule: Rule, monitor: Monitor, path: Sequence[Any]
) -> list[Firing]:
    firings: list[Firing] = []
    for row, _, event in stepped(connection, rule, path):
        if event == "firing":
            data_to = last_day(period_named(row.origin, monitor.frequency))
            firings.append(Firing(row.issued_at.date(), data_to, None))
        elif event == "resolved":
            firings[-1] = firings[-1]._replace(resolved=row.issued_at.date())
    return firings


def _labels(rule: Rule, monitor: Monitor, known: Snapshot) -> pd.Series:
    """Whether, in each period, there was what the rule is there to tell of."""
    kind, event = KINDS[monitor.kind], described(rule.variable).event
    outcomes = kind.outcomes(known, event or rule.variable, kind.first_horizon).dropna()
    if rule.statistic in ("mean", "quantile"):
        return outcomes.map(lambda value: rule.is_past(value, "firing"))
    if rule.statistic != "probability":  # such as volatility, of which nothing is the outcome
        return outcomes[:0]
    happened = outcomes > 0 if is_event(rule.variable) else outcomes < 0  # a number's is of a fall
    is_of_the_end = (rule.variable == "trough") == (rule.direction == "above")
    return ~happened if is_of_the_end else happened
