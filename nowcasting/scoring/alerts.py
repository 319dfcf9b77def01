"""Which events a rule's firings caught, how late, and which firings were false."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby
from typing import Literal, NamedTuple

import pandas as pd

from nowcasting.data.periods import first_day, last_day

YEAR = timedelta(days=366)
Verdict = Literal["caught", "missed", "repeat", "false alarm", "open"]


class Firing(NamedTuple):
    sent: date
    data_to: date  # the last day of its origin
    resolved: date | None


class Episode(NamedTuple):
    first: pd.Period
    last: pd.Period
    is_over: bool


class Judgement(NamedTuple):
    verdict: Verdict  # open: it is too soon to tell
    episode: Episode | None
    firing: Firing | None
    delay_days: int | None = None  # from the day before the event began; negative if early


def episodes_of(labels: pd.Series) -> list[Episode]:
    """Each run of periods whose label is true."""
    runs = ([p for p, _ in run] for on, run in groupby(labels.items(), lambda x: bool(x[1])) if on)
    return [Episode(run[0], run[-1], run[-1] != labels.index[-1]) for run in runs]


def judge_firings(
    firings: Sequence[Firing], labels: pd.Series, span: tuple[date, date], lead: timedelta = YEAR
) -> list[Judgement]:
    """In order of time. `span` holds the first and last issue, and `labels` what is known now.

    A firing catches an event if it was sent in it or on data from it, or at most `lead` before it
    and was still on when it began. An event that began before the first issue is not judged.
    """
    known_through = last_day(labels.index[-1])
    found, claimed = [], set()
    for episode in episodes_of(labels):
        start, end = first_day(episode.first), last_day(episode.last)
        inside = [f for f in firings if start <= f.sent and f.data_to <= end and f not in claimed]
        early = [
            firing
            for firing in firings
            if start - lead <= firing.sent < start <= (firing.resolved or span[1])
        ]
        own = [*early, *inside]
        claimed.update(own)
        if not span[0] < start <= span[1]:
            continue
        if own:
            found.append(Judgement("caught", episode, own[0], (own[0].sent - start).days + 1))
            found += [Judgement("repeat", episode, firing) for firing in own[1:]]
        else:
            is_settled = episode.is_over and end < span[1]
            found.append(Judgement("missed" if is_settled else "open", episode, None))
    for firing in firings:
        if firing not in claimed:
            is_settled = min(firing.resolved or date.max, firing.sent + lead) <= known_through
            found.append(Judgement("false alarm" if is_settled else "open", None, firing))
    return sorted(found, key=_day_of)


def _day_of(each: Judgement) -> date:
    if each.firing:
        return each.firing.sent
    return first_day(each.episode.first) if each.episode else date.max
