"""FRED's rows, each a value and the days on which it stood, to one release a day of change."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from adapters import limits
from adapters.errors import SourceError
from adapters.formats.columns import publish
from adapters.formats.dates import end_of_day
from adapters.release import Release, Wanted
from nowcasting.data.cells import Label, parse_number
from nowcasting.data.published import Published

OPEN_END = date(9999, 12, 31)
_ALL_VALUES, _FIRST_PRINTS = 1, 4  # FRED's output_type
_BEFORE_ANY_VINTAGE = date(1900, 1, 1)

_Changes = dict[date, dict[int, float]]  # day -> place among the periods -> value


class _Spell(NamedTuple):
    period: date
    start: date
    end: date
    value: float


def releases_in(answer: Mapping[str, Any], name: str, one: Wanted) -> list[Release]:
    """Raises what `expected_layout` expects where the answer has another shape."""
    spells = _spells(answer, name)
    if not spells:
        return []
    days = sorted({spell.period for spell in spells})
    rows = [(row, Label(day, "daily"), 0.0) for row, day in enumerate(days, 1)]
    periods = publish(name, rows, one).periods
    places = {day: place for place, day in enumerate(days)}
    changes: _Changes = defaultdict(dict)
    for spell in spells:
        changes[spell.start][places[spell.period]] = spell.value
    if answer["output_type"] == _FIRST_PRINTS:
        vintages = list(_first_prints(changes, periods, one))
    else:
        # A spell that ends with the window was clipped by it, and did not end.
        window_end = date.fromisoformat(answer["realtime_end"])
        for spell in spells:
            if spell.end < window_end:
                changes[spell.end + timedelta(days=1)].setdefault(places[spell.period], np.nan)
        vintages = list(_states(changes, periods, one, name))
    if not vintages:
        return []
    seen_live = set(map(date.fromisoformat, answer.get("seen_live", [])))
    releases = [
        Release({one.name: published}, known_at=end_of_day(day))
        for day, published in vintages
        if day not in seen_live and not answer.get("undated")
    ]
    if answer.get("undated") or vintages[-1][0] in seen_live:
        releases.append(Release({one.name: vintages[-1][1]}))
    return releases


def _spells(answer: Mapping[str, Any], name: str) -> list[_Spell]:
    rows = answer["observations"]
    if answer["output_type"] not in (_ALL_VALUES, _FIRST_PRINTS) or answer["units"] != "lin":
        raise SourceError(f"{name} was not asked for with units=lin and output_type=1 or 4.")
    if answer["count"] != len(rows):
        raise SourceError(f"{name} has {len(rows)} of {answer['count']} rows. Save all its pages.")
    spells = sorted(
        _Spell(
            date.fromisoformat(row["date"]),
            date.fromisoformat(row["realtime_start"]),
            date.fromisoformat(row["realtime_end"]),
            parse_number(row["value"]),
        )
        for row in rows
    )
    for before, spell in zip([None, *spells], spells, strict=False):
        overlaps = before and before.period == spell.period and before.end >= spell.start
        if overlaps or not _BEFORE_ANY_VINTAGE < spell.start <= spell.end:
            raise SourceError(
                f"{name}: the value for {spell.period} from {spell.start} has impossible or "
                "overlapping real-time dates."
            )
    return spells


def _first_prints(
    changes: _Changes, periods: np.ndarray, one: Wanted
) -> Iterator[tuple[date, Published]]:
    values = np.full(len(periods), np.nan)
    for day, printed in sorted(changes.items()):
        values[list(printed)] = list(printed.values())
        window = slice(min(printed), max(printed) + 1)
        if not np.isnan(values[window]).all():
            yield day, Published(one.frequency, periods[window], values[window].copy())


def _states(
    changes: _Changes, periods: np.ndarray, one: Wanted, name: str
) -> Iterator[tuple[date, Published]]:
    """Vintages that only add periods share one array, as a daily series has thousands."""
    values = np.full(len(periods), np.nan)
    first, end, size = len(periods), 0, 0
    for day, changed in sorted(changes.items()):
        places, new = np.array(list(changed)), np.array(list(changed.values()))
        if np.array_equal(values[places], new, equal_nan=True):
            continue  # the start of a window, or a row repeated with its value
        if places.min() < end:
            size += values.nbytes
            subject = f"The vintages in {name} are"
            limits.check_bytes(size, limits.UNPACKED_BYTES, subject, ". Set backfill = false.")
            values = values.copy()
        values[places] = new
        first, end = min(first, int(places.min())), max(end, int(places.max()) + 1)
        if not np.isnan(values[first:end]).all():  # it would withdraw the whole history
            yield day, Published(one.frequency, periods[first:end], values[first:end])
