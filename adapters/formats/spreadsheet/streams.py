"""The rows of a series that share a frequency, as a column may hold years, quarters and months."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from adapters.errors import SourceError
from adapters.formats.spreadsheet.block import Layout
from nowcasting.data.cells import Label, on_periods
from nowcasting.data.cells.placing import ordinals_of
from nowcasting.data.cells.spacing import days_of, frequency_of_days
from nowcasting.data.guards import stray_in_words, stray_period
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.errors import InputError
from nowcasting.naming import quoted

_FEWEST_IN_ORDER = 6


class Stream:
    """Series on the same rows share one, and so the work of placing them."""

    def __init__(self, layout: Layout, labels: Sequence[Label], rows: Sequence[int]) -> None:
        self._layout, self._all_labels = layout, labels
        self.rows = np.array(rows, np.intp)
        self._labels = [labels[at] for at in rows]
        self._precisions = {label.precision for label in self._labels}
        self.days = days_of(self._labels)
        self.frequency = frequency_of_days(self.days, self._precisions)
        self._placed: dict[Frequency, tuple[np.ndarray, np.ndarray]] = {}
        self._parts: dict[bytes, Stream] = {}

    def part(self, kept: np.ndarray) -> "Stream":
        if (key := kept.tobytes()) not in self._parts:
            self._parts[key] = Stream(self._layout, self._all_labels, self.rows[kept].tolist())
        return self._parts[key]

    def frequency_of(self, kept: np.ndarray) -> Frequency:
        if 2 * kept.sum() > len(kept) and not self.has_repeats:  # then some are neighbours
            return self.frequency
        return frequency_of_days(self.days[kept], self._precisions)

    @cached_property
    def ordinals(self) -> np.ndarray:
        return ordinals_of(self.days, self.frequency)

    @cached_property
    def has_repeats(self) -> bool:
        return len(np.unique(self.ordinals)) < len(self.rows)

    @property
    def is_of_one_kind(self) -> bool:
        """Its labels, however written, are each a period of its frequency."""
        coarsest = min(FREQUENCIES[each].per_year for each in self._precisions)
        is_distinct = len(np.unique(self.ordinals)) == len(set(self._labels))
        return is_distinct and FREQUENCIES[self.frequency].per_year <= coarsest

    def placed(self, file: str, name: str, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
        """Ascending ordinals, and which of its rows holds each."""
        if frequency not in self._placed:
            self._check_order(file, name)
            lines = (self._layout.rows[at].line for at in self.rows)
            entries = list(zip(lines, self._labels, range(len(self.rows)), strict=True))
            try:
                periods, order = on_periods(file, entries, name, frequency)
            except InputError as error:
                raise SourceError(str(error)) from None
            self._placed[frequency] = periods, order.astype(np.intp)
        return self._placed[frequency]

    def _check_order(self, file: str, name: str) -> None:
        """One date out of a steady run, just where the run lacks one, is a slip of the pen."""
        steps = np.diff(self.ordinals)
        if len(steps) < _FEWEST_IN_ORDER:
            return
        way = np.sign(usual := np.median(steps))
        back = np.flatnonzero(way * steps < 0)
        for at in (back[0], back[0] + 1) if len(back) == 1 else ():
            if 0 < at < len(steps) and way * (steps[at - 1] + steps[at]) >= 1.5 * abs(usual):
                before, this, after = (self._layout.periods[n] for n in self.rows[at - 1 : at + 2])
                stray = stray_period(np.sort(self.ordinals), self.frequency)
                cause = f": {stray_in_words(name, stray, self.frequency)}" if stray else ""
                raise SourceError(
                    f"{file}, line {self._layout.rows[self.rows[at]].line}: {quoted(this)} stands "
                    f"between {before} and {after}, in dates that are otherwise in order{cause}. "
                    "Correct it, or move its row."
                )


def streams_of(layout: Layout, labels: Sequence[Label], rows: Sequence[int]) -> list[Stream]:
    """The finest first."""
    by_precision: dict[Frequency, list[int]] = defaultdict(list)
    for at in rows:
        by_precision[labels[at].precision].append(at)
    years = by_precision.pop("annual", [])
    groups = [by_precision[each] for each in FREQUENCIES if each in by_precision]
    if len(groups) > 1:
        together = Stream(layout, labels, sorted(at for group in groups for at in group))
        # A lone month among days is a damaged date, which placing refuses.
        is_damaged = "daily" in by_precision and min(map(len, groups)) == 1
        if together.is_of_one_kind or is_damaged:
            groups = [together.rows.tolist()]
    return [Stream(layout, labels, group) for group in (*groups, years) if group]
