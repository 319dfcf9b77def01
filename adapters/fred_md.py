"""FRED-MD and FRED-QD: a file a month, each a true vintage of a whole panel of US series."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import PurePosixPath
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from adapters.addresses import file_name, is_url, redact
from adapters.archives import is_tar, is_zip, untar, unzip
from adapters.client import Client, Reply, files_in, is_folder
from adapters.columns import Absent
from adapters.dates import date_in_name, end_of_day
from adapters.errors import HttpError, SourceError, Stopped
from adapters.fred_panel import Panel, PanelReader
from adapters.source import Release, Source, Wanted
from adapters.text import is_web_page, listed
from nowcasting.published import Published

log = logging.getLogger(__name__)

_ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz")
_ARCHIVES = {
    "md": ("historical_fred-md.zip", "historical-vintages-of-fred-md-2015-01-to-2025-12.zip"),
    "qd": ("historical-vintages-of-fred-qd-2018-05-to-2025-12.zip",),
}
_FIRST_UNARCHIVED = pd.Period("2026-01", "M")
_MONTHS_SEARCHED = 12
_VINTAGE = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:-rev)?[-_m](1[0-2]|0?[1-9])(?!\d)", re.IGNORECASE)
# Added to the name of a file that may have come out after its month.
_AS_PULLED = " (as pulled)"
_LATER_THAN_ITS_MONTH = re.compile(rf"(?<![a-z])rev|{re.escape(_AS_PULLED)}", re.IGNORECASE)
_NOT_DATED = "its name does not say when it came out. Import it alone, with --known-at."


class FredMdSource(Source):
    default_location = (
        "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
    )

    backfill: bool = True

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        if is_folder(self.where):
            yield from map(client.get, _files_to_read(self.where))
        elif is_url(self.where) and not _names_a_file(self.where):
            panel = "qd" if all(one.frequency == "quarterly" for one in wanted) else "md"
            yield from _Site(client, self.where, panel).replies(since, self.backfill)
        else:
            yield client.get(self.where)

    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        if is_zip(reply.body) or is_tar(reply.body):
            yield from _archived_releases(reply, wanted)
        else:
            panel = PanelReader().read(reply.body, reply.name)
            _check_label(panel, reply.name)
            yield _release(panel, reply.name, wanted)


def this_month() -> pd.Period:
    return _month_of(datetime.now(UTC))


class _Site:
    """The publisher's folder, in which a file's address follows from its month."""

    def __init__(self, client: Client, location: str, panel: str) -> None:
        self._client, self._panel = client, panel
        self._url = urlsplit(location)
        self._root = re.sub(r"/(monthly|quarterly)$", "", self._url.path.rstrip("/"))
        self._folder = "monthly" if panel == "md" else "quarterly"

    def replies(self, since: datetime | None, backfill: bool) -> Iterator[Reply]:
        month, newest, is_correction = self._newest()
        end = month + 1 if is_correction else month
        if since is None and backfill:
            for archive in _ARCHIVES[self._panel]:
                yield from self._old(archive, is_expected=True)
            for missed in pd.period_range(_FIRST_UNARCHIVED, end - 1):
                yield from self._old(self._path(missed))
        elif since is not None:
            last_pulled = _month_of(since)
            for missed in pd.period_range(last_pulled, end - 1):
                # We may hold that month's correction, which the original must not overlay.
                if missed > last_pulled or not any(self._old(self._path(missed, "rev-"))):
                    yield from self._old(self._path(missed))
            if month < last_pulled and not is_correction:
                # Either it is stored already, or it was not there when its month ended.
                newest = replace(newest, name=newest.name + _AS_PULLED)
        yield newest

    def _newest(self) -> tuple[pd.Period, Reply, bool]:
        latest = this_month()
        for back in range(_MONTHS_SEARCHED):
            for mark in ("rev-", ""):
                if reply := self._published(self._path(latest - back, mark)):
                    return latest - back, reply, bool(mark)
        if reply := self._published(f"{self._folder}/current.csv"):
            return latest - _MONTHS_SEARCHED + 1, reply, False
        raise SourceError(
            f"{redact(self._address(self._folder))} has no file for the last {_MONTHS_SEARCHED} "
            "months, and no current.csv. The publisher may be down; if not, check location."
        )

    def _old(self, path: str, is_expected: bool = False) -> Iterator[Reply]:
        """History that cannot be had must not hold up the present."""
        try:
            if reply := self._published(path):
                yield reply
            elif is_expected:
                raise SourceError(f"{redact(self._address(path))} is not there.")
        except Stopped:
            raise
        except SourceError as error:
            log.warning(
                "Going on without the old vintages in %s: %s To add them, download the file and "
                "run `nowcastd import`.",
                path,
                error,
            )

    def _published(self, path: str) -> Reply | None:
        try:
            reply = self._client.get(self._address(path))
        except HttpError as error:
            if error.status == 404:
                return None
            raise
        return None if is_web_page(reply.body) else reply

    def _path(self, month: pd.Period, mark: str = "") -> str:
        return f"{self._folder}/{month.year}-{mark}{month.month:02}-{self._panel}.csv"

    def _address(self, path: str) -> str:
        return self._url._replace(path=f"{self._root}/{path}").geturl()


def _month_of(moment: datetime) -> pd.Period:
    return pd.Period(year=moment.year, month=moment.month, freq="M")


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


def _archived_releases(reply: Reply, wanted: Sequence[Wanted]) -> list[Release]:
    unpack = unzip if is_zip(reply.body) else untar
    reader = PanelReader()
    releases, faults = [], []
    for path, body in unpack(reply.body, reply.name):
        name = PurePosixPath(path.replace("\\", "/")).name
        if name.startswith(".") or not name.lower().endswith(".csv"):
            continue
        try:
            if not (known_at := _known_at(name)):
                raise SourceError(f"{name}: {_NOT_DATED}")
            panel = reader.read(body, name)
            _check_label(panel, name)
            releases.append((known_at, name, _release(panel, name, wanted)))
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


def _release(panel: Panel, name: str, wanted: Sequence[Wanted]) -> Release:
    places: dict[str, list[int]] = {}
    for place in np.flatnonzero(~np.isnan(panel.values).all(axis=0)).tolist():
        places.setdefault(panel.names[place].casefold(), []).append(place)
    choices = f"Set select to one of: {listed(panel.names)}."
    found, missing = {}, {}
    for one in wanted:
        try:
            if one.frequency != panel.frequency:
                raise Absent(f"{name} is {panel.frequency}. Check the series' frequency.")
            found[one.name] = _place_of(one.select, places, name, choices)
        except Absent as reason:
            missing[one.name] = str(reason)
    rows = np.ascontiguousarray(panel.values.T[list(found.values())])
    series = {
        key: Published(panel.frequency, panel.periods, row)
        for key, row in zip(found, rows, strict=True)
    }
    return Release(series, missing, _known_at(name))


def _place_of(select: str, places: dict[str, list[int]], name: str, choices: str) -> int:
    for alternative in select.split("|"):
        if matches := places.get(alternative.strip().casefold()):
            if len(matches) > 1:
                raise Absent(f"{name} has {len(matches)} columns named {alternative!r}.")
            return matches[0]
    raise Absent(f"{name} has no values for {select!r}. {choices}")
