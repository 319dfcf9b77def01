"""Which rows a new vintage adds, wherever in time it falls.

What is known after a release is what was known before, overlaid with the release's window. A
vintage that arrives late can change that for every later release, so the merge walks forward from
it, and adds a row wherever the stored rows would give another answer. It never changes a row.
"""

import heapq
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from nowcasting.data.guards import is_level_shift, oddities
from nowcasting.data.periods import Frequency
from nowcasting.data.published import Published
from nowcasting.data.rebasing import rebasing_factor
from nowcasting.errors import InputError


@dataclass(frozen=True, slots=True)
class Vintage:
    known_at: int
    first_period: int | None  # None where the release did not carry the series
    last_period: int | None
    unit: str | None
    self_dated: bool
    reply: int  # the id of a stored reply, or the complement (~) of a new one's place in the pull
    retracted: bool = False  # its rows are stored, and what it said was never known


@dataclass(frozen=True, slots=True)
class Rows:
    """Observations that share a moment."""

    known_at: int
    periods: np.ndarray
    values: np.ndarray


@dataclass(frozen=True, slots=True)
class Repeat:
    """A later pull that found a stored vintage unchanged."""

    vintage: Vintage  # at the later time
    original_at: int


@dataclass
class Additions:
    rows: list[Rows] = field(default_factory=list)
    vintages: list[tuple[Vintage, int]] = field(default_factory=list)  # with how much it changed
    warnings: list[tuple[int, str]] = field(default_factory=list)


# The layers of a merge's state.
_STORED, _WRITTEN, _KNOWN = 0, 1, 2


class Merge:
    """Takes one series' new vintages, oldest first, and `finish` returns what to append.

    It follows three states: what the stored rows say, what they say with the rows added so far,
    and what was really known. A stored vintage's content is the first, inside its window.
    With `restating`, a stored vintage is listed again wherever it now changes something.
    With `two_sources`, years that only one of them has are history, which the guard passes over.
    """

    def __init__(
        self,
        name: str,
        frequency: Frequency,
        before: Rows,
        unit: str | None,
        later_rows: Iterable[Rows],
        later_vintages: Iterable[Vintage],
        repeats: Iterable[Repeat],
        restating: bool = False,
        two_sources: bool = False,
    ) -> None:
        self._restating, self._two_sources = restating, two_sources
        self._name, self._frequency, self._unit = name, frequency, unit
        self._rows = deque(later_rows)
        stored: Iterable[Vintage | Repeat] = heapq.merge(later_vintages, repeats, key=_known_at)
        self._stored = deque(stored)  # at the same moment, a vintage comes before a repeat
        self._first = 0
        self._state = np.empty((3, 0))
        places = self._places(before.periods)
        self._state[:, places] = before.values
        self._moment: int | None = None  # the time that has been applied and not yet written
        self._seen: list[Vintage] = []
        self._new: list[Vintage] = []
        self._last_new_at: int | None = None
        self._additions = Additions()

    def add(self, vintage: Vintage, published: Published | None, guard: bool) -> None:
        """Raises InputError if it cannot be joined to the rest. `guard` looks for oddities."""
        if self._moment is not None and vintage.known_at < self._moment:
            raise ValueError("vintages must be added oldest first")
        self._catch_up(vintage.known_at)
        self._move_to(vintage.known_at)
        if published is not None:
            values = published.values
            first = int(published.periods[0])
            if published.periods[-1] - first + 1 != len(values):
                values = np.full(published.periods[-1] - first + 1, np.nan)
                values[published.periods - first] = published.values
            self._overlay(vintage, values, guard)
        self._new.append(vintage)
        self._last_new_at = vintage.known_at

    def finish(self) -> Additions:
        self._catch_up(np.iinfo(np.int64).max)
        self._move_to(None)
        return self._additions

    def _catch_up(self, until: int) -> None:
        """Apply the stored vintages up to and including `until`."""
        while self._stored and _known_at(self._stored[0]) <= until:
            stored = self._stored.popleft()
            if isinstance(stored, Vintage):
                self._replay(stored)
            # Only the first sighting after a new vintage says anything that is not known.
            elif self._last_new_at is not None and self._last_new_at >= stored.original_at:
                self._replay(stored.vintage)
                self._new.append(stored.vintage)
                self._last_new_at = None

    def _replay(self, vintage: Vintage) -> None:
        self._move_to(vintage.known_at)
        while self._rows and self._rows[0].known_at <= vintage.known_at:
            rows = self._rows.popleft()
            places = self._places(rows.periods)
            self._state[:_KNOWN, places] = rows.values
        if vintage.retracted:
            return
        self._seen.append(vintage)
        if vintage.first_period is not None and vintage.last_period is not None:
            window = self._window(vintage.first_period, vintage.last_period)
            self._overlay(vintage, self._state[_STORED, window].copy())

    def _overlay(self, vintage: Vintage, values: np.ndarray, guard: bool = False) -> None:
        assert vintage.first_period is not None and vintage.last_period is not None
        window = self._window(vintage.first_period, vintage.last_period)
        known = self._state[_KNOWN]
        before = known.copy() if guard else known
        units = self._unit, vintage.unit
        if _has_values(known[: window.start]) or _has_values(known[window.stop :]):
            known *= self._joining_factor(window, values, units)
        known[window] = values
        self._unit = vintage.unit or self._unit
        if guard:
            after = known.copy()
            if self._two_sources:
                after[: np.argmax(~np.isnan(before))] = np.nan
            found = oddities(before, after, window, self._first, self._frequency, units)
            self._additions.warnings += [(vintage.known_at, message) for message in found]

    def _joining_factor(
        self, window: slice, values: np.ndarray, units: tuple[str | None, str | None]
    ) -> float:
        """What puts the values outside a release on its base."""
        known = self._state[_KNOWN]
        relabelled = None not in units and units[0] != units[1]
        if _has_values(known[window] + values):
            return rebasing_factor(known[window], values, relabelled, known) or 1.0
        if relabelled or is_level_shift(known, window, values):
            change = f"from '{units[0]}' to '{units[1]}'" if relabelled else "its base"
            raise InputError(
                f"series '{self._name}' changes {change}, with no period in common to join on; "
                "import a release that overlaps, or store it under a new series name"
            )
        return 1.0

    def _move_to(self, moment: int | None) -> None:
        """Write what the moment being left has changed."""
        if self._moment is not None and moment != self._moment:
            written, known = self._state[_WRITTEN], self._state[_KNOWN]
            differs = np.flatnonzero((written != known) & ~(np.isnan(written) & np.isnan(known)))
            if len(differs):
                self._additions.rows.append(
                    Rows(self._moment, differs + self._first, known[differs])
                )
                written[differs] = known[differs]
                if self._restating and not self._new:
                    self._new = self._seen[-1:]
            stored = {(v.first_period, v.last_period, v.unit) for v in self._seen}
            self._additions.vintages += [
                (vintage, len(differs))
                for vintage in self._new
                if len(differs)
                or (vintage.first_period, vintage.last_period, vintage.unit) not in stored
            ]
            self._seen, self._new = [], []
        self._moment = moment

    def _places(self, periods: np.ndarray) -> np.ndarray:
        if len(periods):
            self._window(int(periods.min()), int(periods.max()))
        return periods - self._first

    def _window(self, first: int, last: int) -> slice:
        """Where these periods lie in the state, which grows to hold them."""
        width = self._state.shape[1]
        if width == 0:
            self._first = first
        left, right = max(0, self._first - first), max(0, last + 1 - self._first - width)
        if left or right:
            grown = np.full((3, left + width + right), np.nan)
            grown[:, left : left + width] = self._state
            self._state, self._first = grown, self._first - left
        return slice(first - self._first, last + 1 - self._first)


def _known_at(stored: Vintage | Repeat) -> int:
    return stored.known_at if isinstance(stored, Vintage) else stored.vintage.known_at


def _has_values(values: np.ndarray) -> bool:
    return len(values) > 0 and not np.isnan(values).all()
