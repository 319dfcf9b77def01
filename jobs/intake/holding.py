"""Which replies of a pull show signs of a broken file, and wait for a person to accept them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from adapters.formats.text import listed
from nowcasting.data.guards import Rescaling, are_too_many, rescaling, stray_in_words, stray_period
from nowcasting.data.published import Published
from storage.database import Connection
from storage.merge import Vintage
from storage.observations import find_series, state_at

Arrivals = Mapping[str, Sequence[tuple[Vintage, Published | None]]]
_Release = dict[str, tuple[int, Published]]  # by series: its reply, and its values


def replies_to_hold(
    connection: Connection, arrivals: Arrivals, taken_over: Collection[str] = ()
) -> dict[int, str]:
    """The reason, by `Vintage.reply`. `taken_over` are stored in another source's unit."""
    held: dict[int, str] = {}
    latest: dict[str, Published] = {}  # in this pull, which has stored nothing yet
    releases: dict[int, _Release] = defaultdict(dict)  # by moment
    for name, vintages in arrivals.items():
        for vintage, published in vintages:
            if published is not None:
                releases[vintage.known_at][name] = vintage.reply, published
    moments = Counter(n for each in releases.values() for n in {n for n, _ in each.values()})
    for moment, release in sorted(releases.items()):
        # An archive of many vintages is history, and its publisher has had years to mend it.
        news = {name: each for name, each in release.items() if moments[each[0]] == 1}
        held |= _broken(connection, moment, news, latest, taken_over)
        latest |= {name: values for name, (reply, values) in release.items() if reply not in held}
    return held


def _broken(
    connection: Connection,
    moment: int,
    release: _Release,
    latest: Mapping[str, Published],
    taken_over: Collection[str],
) -> dict[int, str]:
    held: dict[int, str] = {}
    rescaled: dict[str, Rescaling] = {}
    for name, (reply, new) in release.items():
        stray = stray_period(new.periods[~np.isnan(new.values)], new.frequency)
        if name in latest and not stray and not rescaling(latest[name], new):
            continue
        stored = _stored(connection, name, new, moment)
        if stray and not np.isin(stray[0], stored.periods):
            held[reply] = stray_in_words(name, stray, new.frequency)
        # It is no news if it agrees with either: one that was accepted is stored at its moment.
        alike = (latest.get(name), None if name in taken_over else stored)
        earlier = [each for each in alike if each and len(each.periods)]
        changes = [rescaling(each, new) for each in earlier]
        if changes and all(changes) and changes[0]:
            rescaled[name] = changes[0]
    if are_too_many(rescaled, len(release)):
        which = listed([f"{name} ({each.factor:.3g} times)" for name, each in rescaled.items()])
        reason = f"{len(rescaled)} series changed scale at once, as if columns had moved: {which}"
        held |= {release[name][0]: reason for name in rescaled}
    return held


def _stored(connection: Connection, name: str, like: Published, moment: int) -> Published:
    found = find_series(connection, name)
    if found is None or found.frequency != like.frequency:
        return Published(like.frequency, like.periods[:0], like.values[:0])
    return Published(like.frequency, *state_at(connection, found.id, moment))
