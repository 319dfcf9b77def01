"""The front page: a card for each number of a few economies, or a heat table of many."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from jobs.alerting.standing import SeriesStatus, expected_at, overdue_at, series_statuses
from jobs.context import Context
from jobs.plan.settings import Plan
from nowcasting.kinds import described
from nowcasting.monitor import Monitor
from service.http.dashboard import words
from service.http.dashboard.downloads import Table
from service.http.dashboard.firing import all_firing
from service.http.dashboard.headlines import Headline, read_headlines
from service.http.dashboard.moment import Moment
from service.http.dashboard.outlook import Outlook
from service.http.dashboard.sparkline import Sparkline, sparkline_of
from storage import job_states, observations

MOST_WITH_CARDS = 3  # economies
MOST_IN_ONE_TABLE = 60  # series
_COLUMNS = ("economy", "monitor", "variable", "line", "period", "value")


@dataclass(frozen=True)
class Card:
    outlook: Outlook
    headline: Headline | None = None  # None: it has no forecast
    sparkline: Sparkline | None = None
    next_release: str | None = None


def by_economy(plan: Plan) -> dict[str | None, list[Monitor]]:
    """In order of name, with the monitors of no economy last."""
    found = defaultdict(list)
    for monitor in plan.monitors.values():
        found[monitor.economy].append(monitor)
    return dict(sorted(found.items(), key=lambda e: (e[0] is None, words.economy_name(e[0]))))


def overview_page(
    context: Context,
    moment: Moment,
    monitors: Sequence[Monitor] | None = None,
    sort: str | None = None,
    always_cards: bool = False,
) -> dict[str, Any]:
    """`sort` is a variable of the heat table, after a minus for the lowest first."""
    plan = context.plan
    if monitors is None:
        monitors = [monitor for own in by_economy(plan).values() for monitor in own]
    is_many = len({monitor.economy for monitor in monitors} - {None}) > MOST_WITH_CARDS
    has_cards = always_cards or not is_many
    timely = {name for monitor in monitors for name in monitor.timely_series} - plan.never_stale
    with context.database.read() as connection:
        read = read_headlines(connection, plan, monitors, moment, has_cards)
        firing = all_firing(connection, plan, (outlook for outlook, _ in read), moment)
        last = observations.last_periods(connection, timely, moment.at)
        jobs = job_states.load_job_states(connection)
    headlines = [each for _, own in read for each in own]
    cards: dict[str | None, list[Card]] = defaultdict(list)
    for outlook, own in read if has_cards else ():
        coming = _next_release(plan, outlook.monitor, last, moment)
        made = [Card(outlook, each, sparkline_of(context, each, moment), coming) for each in own]
        cards[outlook.monitor.economy] += made or [Card(outlook)]
    known = {
        *(("pull", name) for name in plan.used_sources),
        *(("deliver", c) for c in plan.channels),
    }
    known |= {("estimate", monitor.name) for monitor in monitors}
    return {
        "cards": dict(cards),
        "heat": _heat_table(monitors, headlines, sort) if is_many else None,
        "headlines": headlines,
        "firing": firing,
        "economy_of": {name: monitor.economy for name, monitor in plan.monitors.items()},
        # Only a job's latest attempt is kept, and a later one is no part of the past.
        "failing": [
            job
            for key, job in jobs.items()
            if key in known and job.error is not None and job.attempted_at <= moment.at
        ],
        "stale": sum(moment.at > overdue_at(end, plan.series[name]) for name, end in last.items()),
        "downloads": {"overview": lambda: Table(_COLUMNS, [*_rows(headlines, cards)])},
    }


def data_page(context: Context, moment: Moment) -> dict[str, Any]:
    """One table of series. A long one is folded by economy, under those that need a look."""
    plan = context.plan
    with context.database.read() as connection:
        series = series_statuses(connection, plan, moment.at)
    if len(series) <= MOST_IN_ONE_TABLE or not any(each.fresh for each in series.values()):
        return {"series": series, "groups": None}
    groups: dict[str | None, dict[str, SeriesStatus]] = {
        code: {name: series[name] for monitor in own for name in monitor.timely_series}
        for code, own in by_economy(plan).items()
        if code
    }
    placed = {name for own in groups.values() for name in own}
    others = {name: each for name, each in series.items() if name not in placed}
    may_be_empty = plan.never_stale  # some of a panel's countries always are
    troubled = {
        name: each
        for name, each in series.items()
        if each.stale or (each.fresh.warnings if each.fresh else name not in may_be_empty)
    }
    if groups and others:
        groups[None] = others
    is_short = len(troubled) <= MOST_IN_ONE_TABLE
    return {"series": series, "groups": groups, "troubled": troubled, "is_short": is_short}


def _next_release(
    plan: Plan, monitor: Monitor, last: Mapping[str, pd.Period], moment: Moment
) -> str | None:
    """By release lags. A daily or weekly predictor would always be next, so is passed over."""
    slow = (n for n in monitor.timely_series if plan.series[n].frequency not in ("daily", "weekly"))
    names = [name for name in (*monitor.inputs[monitor.main], *slow) if name in last]
    days = {name: expected_at(last[name], plan.series[name]).date() for name in names}
    if not days:
        return None
    ahead = [name for name in days if days[name] >= moment.at.date()]
    name = min(ahead or days, key=days.__getitem__)
    series, day = words.series_name(name, monitor.economy), days[name]
    return (
        f"Next: {series}, about {day.day}\xa0{day:%b}"
        if ahead
        else f"Awaiting {series} since {day}"
    )


def _heat_table(
    monitors: Sequence[Monitor], headlines: Sequence[Headline], sort: str | None
) -> dict[str, Any]:
    """An economy's first monitor of each kind stands for it."""
    rows: dict[str | None, dict[str, Headline]] = {monitor.economy: {} for monitor in monitors}
    for each in headlines:
        rows[each.monitor.economy].setdefault(each.figure.variable, each)
    held = dict.fromkeys(each.figure.variable for each in headlines)
    columns = sorted(held, key=lambda variable: described(variable).heat is None)
    variable, sign = (sort or "").removeprefix("-"), 1 if (sort or "").startswith("-") else -1

    def place(economy: str | None) -> float:
        value = rows[economy][variable].figure.point if variable in rows[economy] else None
        return float("inf") if value is None else sign * value

    ends = (each.issue.diagnostics.get("crises_dated_through", {}) for each in headlines)
    return {
        "columns": columns,
        "rows": {economy: rows[economy] for economy in sorted(rows, key=place)},
        "sort": sort,
        "dated_through": min((end for own in ends for end in own.values()), default=None),
    }


def _rows(
    headlines: Sequence[Headline], cards: Mapping[str | None, Sequence[Card]]
) -> Iterator[tuple[object, ...]]:
    def of(each: Headline) -> tuple[object, ...]:
        return each.monitor.economy, each.monitor.name, each.figure.variable

    for each in headlines:
        yield *of(each), "headline", each.figure.period, each.figure.point
        yield *of(each), "a week ago", None, each.week_ago
    for chart in (card.sparkline for own in cards.values() for card in own if card.sparkline):
        yield from ((*of(chart.headline), *row) for row in chart.rows())
