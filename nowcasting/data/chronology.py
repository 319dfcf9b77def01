"""Business-cycle turning points, and which of them had been announced by a given day.

A CSV has the columns `peak,trough`, with optional `peak_announced,trough_announced`, or
`turn,period`, with optional `announced`. The oldest turn is first. An announcement given as a month
counts from its last day.

Months after the last announced peak count as recession up to that announcement. Months after a
trough count as expansion once they are `settle_months` old: 24 for `tw`, `jp` and `kr`, and else
12.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.cells import parse_period
from nowcasting.data.periods import period_index
from nowcasting.errors import InputError

TurnKind = Literal["peak", "trough"]

ASSUMED_DELAY_MONTHS = 24
# Of the built-in turns and crises. Move it only after comparing every table with its source.
CHECKED_THROUGH = date(2026, 8, 31)

_KINDS: tuple[TurnKind, ...] = ("peak", "trough")
_LAYOUTS = (
    "use the columns peak,trough (optional: peak_announced,trough_announced) "
    "or turn,period (optional: announced)"
)


@dataclass(frozen=True)
class Turn:
    kind: TurnKind
    period: pd.Period  # the last month of the phase that it ends
    announced: date
    assumed: bool  # no announcement date was given


@dataclass(frozen=True, eq=False, repr=False)
class KnownTurns:
    """Holds no as-of date, so that it changes only when knowledge does."""

    turns: tuple[Turn, ...]
    labelled_through: pd.Period | None  # None before the first announcement

    def labels(self) -> pd.Series:
        """1 from the month after a peak through the trough, else 0, from the first turn on."""
        return self._labels.copy(deep=False)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        return self._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KnownTurns) and self._text == other._text

    @cached_property
    def _text(self) -> str:
        """Kept, as every fingerprint and cache key reads it, and periods are slow to print."""
        shown = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self))
        return f"{type(self).__qualname__}({shown})"

    @cached_property
    def _labels(self) -> pd.Series:
        if self.labelled_through is None:
            return pd.Series([], pd.PeriodIndex([], freq="M"), dtype=float)
        ends = [turn.period.ordinal for turn in self.turns]
        months = np.arange(ends[0], self.labelled_through.ordinal + 1)
        turns_passed = np.searchsorted(ends, months)
        in_recession = (turns_passed + (self.turns[0].kind == "trough")) % 2
        return pd.Series(in_recession, period_index(months, "monthly"), dtype=float)

    def earlier(self, day: date) -> "KnownTurns":
        """What was known on a past day, were no chronology quicker to settle than the slowest."""
        then, through = _announced_by(self.turns, day), self.labelled_through
        if then.labelled_through is None or through is None or then.labelled_through <= through:
            return then
        return KnownTurns(then.turns, through)

    def lengths_after(self, kind: TurnKind) -> list[int]:
        """In months, of the finished phases that began with such a turn."""
        return [(b.period - a.period).n for a, b in pairwise(self.turns) if a.kind == kind]


@lru_cache(maxsize=256)  # each issue of a replay asks for the same past
def _announced_by(turns: tuple[Turn, ...], day: date) -> KnownTurns:
    return Chronology(turns, ASSUMED_DELAY_MONTHS).as_of(day)


class Provisional(NamedTuple):
    """The month that a turn was first given, until the committee moved it."""

    final: pd.Period
    first: pd.Period
    moved_on: date


@dataclass(frozen=True)
class Chronology:
    turns: tuple[Turn, ...]  # alternating, and in order of both period and announcement
    settle_months: int = 12  # how old a month must be before no news of a peak means expansion
    checked_through: date | None = None  # no other turn had been announced by then
    provisional: tuple[Provisional, ...] = ()

    def as_of(self, day: date) -> KnownTurns:
        first = {each.final: each.first for each in self.provisional if day < each.moved_on}
        turns = tuple(
            replace(turn, period=first[turn.period]) if turn.period in first else turn
            for turn in self.turns
            if turn.announced <= day
        )
        if not turns:
            return KnownTurns((), None)
        last = turns[-1]
        if last.kind == "peak":
            return KnownTurns(turns, pd.Period(last.announced, "M"))
        # No news of a peak means nothing once nobody is looking for it.
        watched_until = pd.Period(min(day, self.checked_through or day), "M")
        return KnownTurns(turns, max(last.period, watched_until - self.settle_months))

    def followed_by(self, turns: Iterable[Turn]) -> "Chronology":
        """With those of `turns` that carry on from its last. The others it has already."""
        kept = list(self.turns)
        for turn in sorted(turns, key=lambda turn: turn.period):
            if turn.period > kept[-1].period and turn.kind != kept[-1].kind:
                kept.append(replace(turn, announced=max(turn.announced, kept[-1].announced)))
        return replace(self, turns=tuple(kept))

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, str]], settle_months: int = 12) -> "Chronology":
        """Read the rows of a CSV, oldest first. Errors count rows from 1, after the header."""
        entries: list[_Entry] = []
        for number, row in enumerate(rows, start=1):
            try:
                for entry in _entries(row):
                    _check_follows(entry, entries)
                    entries.append(entry)
            except InputError as error:
                raise InputError(f"row {number}: {error}") from None
        if not entries:
            raise InputError(f"the chronology has no turning points: {_LAYOUTS}")
        return cls(_with_announcements(entries), settle_months)


def turns_in(labels: pd.Series) -> list[tuple[TurnKind, pd.Period]]:
    """The turns of a monthly series that is 1 in recession and else 0."""
    if not labels.isin((0, 1)).all():
        raise InputError("it must be 1 in recession and 0 otherwise")
    steps = np.diff(labels.to_numpy())
    return [("peak" if steps[n] > 0 else "trough", labels.index[n]) for n in np.flatnonzero(steps)]


class _Entry(NamedTuple):
    kind: TurnKind
    period: pd.Period
    announced: date | None


def _entries(row: Mapping[str, str]) -> Iterator[_Entry]:
    # csv.DictReader files surplus cells under None, and gives None for missing ones.
    if any(row[name] and any(row[name]) for name in row if not name):
        raise InputError("it has more cells than the header has names; remove the surplus")
    cells = {
        name.strip("\ufeff \t").lower(): (text or "").strip() for name, text in row.items() if name
    }
    by_turn = "turn" in cells or "period" in cells
    required = {"turn", "period"} if by_turn else {"peak", "trough"}
    optional = {"announced"} if by_turn else {"peak_announced", "trough_announced"}
    if unknown := sorted(cells.keys() - required - optional):
        raise InputError(f"unknown column '{unknown[0]}': {_LAYOUTS}")
    if missing := sorted(required - cells.keys()):
        raise InputError(f"no column '{missing[0]}': {_LAYOUTS}")
    if not any(cells.values()):
        return
    if by_turn and cells["turn"].lower() not in _KINDS:
        raise InputError(f"turn is '{cells['turn']}'; write peak or trough")
    for kind in _KINDS:
        if by_turn and cells["turn"].lower() == kind:
            yield _entry(kind, cells, "period", "announced")
        elif not by_turn and (cells[kind] or cells.get(f"{kind}_announced")):
            yield _entry(kind, cells, kind, f"{kind}_announced")


def _entry(kind: TurnKind, cells: Mapping[str, str], period: str, announced: str) -> _Entry:
    month = pd.Period(_day(cells[period], period), "M")
    day = _day(cells[announced], announced) if cells.get(announced) else None
    if day is not None and pd.Period(day, "M") < month:
        raise InputError(f"the {kind} of {month} is announced on {day}, before it happened")
    return _Entry(kind, month, day)


def _day(text: str, column: str) -> date:
    """A month or a quarter stands for its last day, so that nothing is taken as known too early."""
    with suppress(ValueError):
        if (label := parse_period(text)).precision != "annual":
            return label.last_day
    raise InputError(f"{column} is '{text}', not a date; write it as 2008-02 or 2008-02-01")


def _last_day(month: pd.Period) -> date:
    return date(month.year, month.month, month.days_in_month)


def _check_follows(entry: _Entry, earlier: list[_Entry]) -> None:
    if not earlier:
        return
    this, last = f"the {entry.kind} of {entry.period}", earlier[-1]
    if entry.period <= last.period:
        raise InputError(
            f"{this} is not after the {last.kind} of {last.period}; list turns oldest first, "
            "each peak with the trough that follows it"
        )
    if entry.kind == last.kind:
        raise InputError(f"{this} follows another {last.kind}; peaks and troughs must alternate")
    latest = max((turn.announced for turn in earlier if turn.announced), default=date.min)
    if entry.announced and entry.announced < latest:
        raise InputError(
            f"{this} is announced on {entry.announced}, before an earlier turn was ({latest}); "
            "correct one of the two dates"
        )


def _with_announcements(entries: list[_Entry]) -> tuple[Turn, ...]:
    """An assumed date stays between its neighbours', so what is known never has a hole."""
    turns: list[Turn] = []
    for position, (kind, period, given) in enumerate(entries):
        earliest = turns[-1].announced if turns else date.min
        latest = next((turn.announced for turn in entries[position:] if turn.announced), date.max)
        assumed = min(max(_last_day(period + ASSUMED_DELAY_MONTHS), earliest), latest)
        turns.append(Turn(kind, period, given or assumed, given is None))
    return tuple(turns)
