"""FRED-MD and FRED-QD: a file a month, each a true vintage of a whole panel of US series."""

import logging
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
from pydantic import Field

from adapters.errors import SourceError
from adapters.formats.archives import is_tar, is_zip, untar, unzip
from adapters.formats.columns import Absent, gather
from adapters.formats.dates import date_in_name, end_of_day
from adapters.formats.text import listed
from adapters.fred.md_site import AS_PULLED, SUPERSEDED, Site, month_of
from adapters.fred.panel import Panel, PanelReader
from adapters.release import Release, Reply, Wanted
from adapters.source import Held, Source
from adapters.transport.addresses import file_name, is_url
from adapters.transport.client import Client, files_in, is_folder
from nowcasting.data.published import Published

log = logging.getLogger(__name__)

_ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz")
_VINTAGE = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:-rev)?[-_m](1[0-2]|0?[1-9])(?!\d)", re.IGNORECASE)
_LATER_THAN_ITS_MONTH = re.compile(rf"(?<![a-z])rev|{re.escape(AS_PULLED)}", re.IGNORECASE)
_NOT_DATED = "its name does not say when it came out. Import it alone, with --known-at."


class FredMdSource(Source):
    """`select` is a column, or `NEW|OLD` for a renamed one. Quarterly series come from FRED-QD.

    Use one source for each panel. `location` is the publisher's folder, one CSV, zip or tar, or a
    local folder. Vintages start in 1999-08, and for FRED-QD in 2018-05.

    - A file named for a month is known at that month's end, and must end in the month before. A
      FRED-QD file mislabelled within its quarter is not noticed.
    - `current.csv` or a correction is known at the pull. An older correction is dated by
      `Last-Modified`, which has not been seen from the publisher. Without it, an old month mended
      in place passes for its own month; import it with `--known-at`.
    - If the newest file is broken, the pull stores the newest good one and fails. An old file that
      cannot be had is only a warning.

    Checked on 312 and 82 vintages; the zips and corrections are from a description.
    """

    default_location = (
        "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
    )

    backfill: bool = Field(True, description="Take the old vintages at the first pull.")

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        return self.resume(client, wanted, since, dict)

    def resume(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None, held: Held
    ) -> Iterator[Reply]:
        if is_folder(self.where):
            yield from map(client.get, _files_to_read(self.where))
        elif is_url(self.where) and not _names_a_file(self.where):
            panel = "qd" if all(one.frequency == "quarterly" for one in wanted) else "md"
            site = Site(client, self.where, panel, since, held(), partial(_fault, wanted))
            yield from site.replies(this_month(), self.backfill)
        else:
            yield client.get(self.where)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        if _is_archive(reply):
            yield from _archived_releases(reply, wanted)
        elif not reply.name.endswith(SUPERSEDED):
            yield _release(PanelReader(), reply.name, reply.body, wanted)


def this_month() -> pd.Period:
    return month_of(datetime.now(UTC))


def _fault(wanted: Sequence[Wanted], reply: Reply) -> str | None:
    """Why a download could not be stored. An archive needs to be whole, with one good member."""
    try:
        if not _is_archive(reply):
            _release(PanelReader(), reply.name, reply.body, wanted)
            return None
        members = _members(reply)
        is_useful = any(_has_series(name, body, wanted) for name, body in members)
        deque(members, maxlen=0)  # unpacks the rest, to check it
    except SourceError as error:
        return str(error)
    return None if is_useful else f"{reply.name} holds no usable vintage of these series."


def _has_series(name: str, body: bytes, wanted: Sequence[Wanted]) -> bool:
    try:
        return bool(_member_release(PanelReader(), name, body, wanted).series)
    except SourceError:
        return False


def _is_archive(reply: Reply) -> bool:
    return is_zip(reply.body) or is_tar(reply.body)


def _names_a_file(url: str) -> bool:
    return PurePosixPath(file_name(url)).suffix.lower() in (".csv", *_ARCHIVE_SUFFIXES)


def _files_to_read(folder: str) -> list[str]:
    paths = files_in(folder, ".csv", *_ARCHIVE_SUFFIXES)
    if len(paths) == 1:
        return [str(paths[0])]
    kept = []
    for path in paths:
        if path.suffix.lower() in _ARCHIVE_SUFFIXES or _known_at(path.name):
            kept.append(str(path))
        else:
            log.warning("Skipped %s: %s", path, _NOT_DATED)
    if not kept:
        raise SourceError(
            f"The folder {folder} has several files and none is dated. Name each as in 2024-03.csv."
        )
    return kept


def _members(reply: Reply) -> Iterator[tuple[str, bytes]]:
    unpack = unzip if is_zip(reply.body) else untar
    for path, body in unpack(reply.body, reply.name):
        name = PurePosixPath(path.replace("\\", "/")).name
        if not name.startswith(".") and name.lower().endswith(".csv"):
            yield name, body


def _member_release(
    reader: PanelReader, name: str, body: bytes, wanted: Sequence[Wanted]
) -> Release:
    if not _known_at(name):
        raise SourceError(f"{name}: {_NOT_DATED}")
    return _release(reader, name, body, wanted)


def _archived_releases(reply: Reply, wanted: Sequence[Wanted]) -> list[Release]:
    reader = PanelReader()
    releases, faults = [], []
    for name, body in _members(reply):
        try:
            release = _member_release(reader, name, body, wanted)
            releases.append((release.known_at, name, release))
        except SourceError as error:
            faults.append(str(error))
    if not releases:
        raise SourceError(" ".join([f"{reply.name} holds no usable vintage.", *faults[:3]]))
    for fault in faults:
        log.warning("Skipped a member of %s: %s", reply.name, fault)
    return [release for *_, release in sorted(releases, key=lambda entry: entry[:2])]


def _labelled_month(name: str) -> pd.Period | None:
    months = [pd.Period(year=int(y), month=int(m), freq="M") for y, m in _VINTAGE.findall(name)]
    return max(months, default=None)


def _known_at(name: str) -> datetime | None:
    if day := date_in_name(name):
        return end_of_day(day)
    if (month := _labelled_month(name)) is None or _LATER_THAN_ITS_MONTH.search(name):
        return None
    return end_of_day(month.end_time.date())


def _check_label(panel: Panel, name: str) -> None:
    last = pd.Period(ordinal=panel.last_month, freq="M")
    if day := date_in_name(name):  # a day on which it was saved, however long after its release
        label, fits = str(day), (last.year, last.month) < (day.year, day.month)
    elif (month := _labelled_month(name)) is not None:
        longest_lag = 1 if panel.frequency == "monthly" else 3
        label, fits = str(month), 1 <= month.ordinal - last.ordinal <= longest_lag
    else:
        return
    if not fits:
        raise SourceError(
            f"{name} is named for {label} but its last row is {last}, so it is mislabelled or cut "
            "short. Fetch it again, or give it the name of its true vintage."
        )


def _release(reader: PanelReader, name: str, body: bytes, wanted: Sequence[Wanted]) -> Release:
    panel = reader.read(body, name)
    _check_label(panel, name)
    places: dict[str, list[int]] = {}
    for place in np.flatnonzero(~np.isnan(panel.values).all(axis=0)).tolist():
        places.setdefault(panel.names[place].casefold(), []).append(place)
    choices = f"Set select to one of: {listed(panel.names)}."

    def read(one: Wanted) -> Published:
        if one.frequency != panel.frequency:
            raise Absent(f"{name} is {panel.frequency}. Check the series' frequency.")
        for alternative in one.select.split("|"):
            if matches := places.get(alternative.strip().casefold()):
                if len(matches) > 1:
                    raise Absent(f"{name} has {len(matches)} columns named {alternative!r}.")
                return Published(panel.frequency, panel.periods, panel.values[:, matches[0]].copy())
        raise Absent(f"{name} has no values for {one.select!r}. {choices}")

    return replace(gather(wanted, read), known_at=_known_at(name))
