"""FRED-MD's folder on the web: which of its files a pull lacks, and when each was known."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from urllib.parse import urlsplit

import pandas as pd

from adapters.errors import HttpError, SourceError, Stopped
from adapters.formats.dates import end_of_day, http_time
from adapters.formats.text import is_web_page
from adapters.release import Reply
from adapters.transport.addresses import file_name, redact
from adapters.transport.client import Client

log = logging.getLogger(__name__)

# Added to a file's name, which is all that its parser is told of time.
AS_PULLED = " (as pulled)"  # it may have come out after its month
SUPERSEDED = " (superseded)"  # a newer vintage may have come out before it

_ARCHIVES = {
    "md": ("historical_fred-md.zip", "historical-vintages-of-fred-md-2015-01-to-2025-12.zip"),
    "qd": ("historical-vintages-of-fred-qd-2018-05-to-2025-12.zip",),
}
_FIRST_UNARCHIVED = pd.Period("2026-01", "M")
_MONTHS_SEARCHED = 12
_MONTHLY_FILE = re.compile(r"(\d{4})-(rev-)?(0[1-9]|1[0-2])-[mq]d\.csv", re.IGNORECASE)


@dataclass(frozen=True, order=True)
class _File:
    """Ordered as they come out."""

    month: pd.Period
    is_correction: bool = False


class Site:
    """Serves one pull.

    `since` is the last pull that read anything, and `held` has the time at which each address was
    first read. `fault` says why a reply is of no use, if it is not.
    """

    def __init__(
        self,
        client: Client,
        location: str,
        panel: str,
        since: datetime | None,
        held: Mapping[str, datetime],
        fault: Callable[[Reply], str | None],
    ) -> None:
        self._client, self._panel, self._since, self._fault = client, panel, since, fault
        self._url = urlsplit(location)
        self._root = re.sub(r"/(monthly|quarterly)$", "", self._url.path.rstrip("/"))
        self._folder = "monthly" if panel == "md" else "quarterly"
        self._held_names = {file_name(address) for address in held}
        self._held = {
            _File(pd.Period(f"{match[1]}-{match[3]}", "M"), bool(match[2])): first_read
            for address, first_read in held.items()
            if (match := _MONTHLY_FILE.fullmatch(file_name(address)))
        }

    def replies(self, latest: pd.Period, backfill: bool) -> Iterator[Reply]:
        """Oldest first. A broken file newer than every good one comes last, to be refused."""
        broken: list[Reply] = []
        for file, reply in self._newest_first(latest):
            if self._fault(reply):
                broken = broken or [reply]
                continue
            yield from self._history(file, backfill)
            yield from self._as_newest(file, reply)
            break
        else:
            if not broken:
                raise SourceError(
                    f"{redact(self._address(self._folder))} has no file for the last "
                    f"{_MONTHS_SEARCHED} months, and no current.csv. The publisher may be down; "
                    "if not, check location."
                )
        yield from broken

    def _newest_first(self, latest: pd.Period) -> Iterator[tuple[_File, Reply]]:
        found = False
        for back in range(_MONTHS_SEARCHED):
            for file in (_File(latest - back, True), _File(latest - back)):
                if reply := self._published(self._path(file)):
                    found = True
                    yield file, reply
        if not found and (reply := self._published(f"{self._folder}/current.csv")):
            yield _File(latest - _MONTHS_SEARCHED + 1), reply

    def _as_newest(self, file: _File, reply: Reply) -> Iterator[Reply]:
        if self._later_than(file) and _MONTHLY_FILE.fullmatch(reply.name):
            log.warning(
                "Left out %s: a newer file is stored, which the site now lacks.", reply.name
            )
        elif self._is_late(file) and not file.is_correction:
            # Either it is stored already, or it was not there when its month ended.
            yield replace(reply, name=reply.name + AS_PULLED)
        else:
            yield reply

    def _history(self, newest: _File, backfill: bool) -> Iterator[Reply]:
        # With no record of what was read, as in a probe, all up to `since` is taken to be there.
        if backfill and (self._since is None or self._held_names):
            first = _FIRST_UNARCHIVED
            for archive in _ARCHIVES[self._panel]:
                if archive not in self._held_names and (reply := self._old(archive, True)):
                    yield reply
        elif self._since is not None:
            first = min([month_of(self._since), *(file.month for file in self._held)])
        else:
            return
        for month in pd.period_range(first, newest.month):
            files = [_File(month), _File(month, True)]
            if any(file in self._held for file in files):
                continue
            for file in files:
                if file < newest and (reply := self._old(self._path(file))):
                    yield self._dated(file, reply)
                    break

    def _dated(self, file: _File, reply: Reply) -> Reply:
        """An old file that came out after its month counts only until the next vintage."""
        later = self._later_than(file)
        # Until a later file was read, each pull looked for this one.
        missed_at = self._since if self._is_late(file) and not later else None
        modified = http_time(reply.last_modified)
        was_mended = self._is_late(file) and modified is not None and modified > _end_of(file.month)
        if not file.is_correction and missed_at is None and not was_mended:
            return reply
        if modified:
            day = max(filter(None, [modified, missed_at, _end_of(file.month)])).date()
            if end_of_day(day) < min([_end_of(file.month + 1), *later]):
                return replace(reply, name=f"{reply.name} (as of {day})")
        log.warning("Kept %s unread: it may have come out after the next vintage.", reply.name)
        return replace(reply, name=reply.name + SUPERSEDED)

    def _later_than(self, file: _File) -> list[datetime]:
        return [first_read for other, first_read in self._held.items() if other > file]

    def _is_late(self, file: _File) -> bool:
        return self._since is not None and file.month < month_of(self._since)

    def _old(self, path: str, is_expected: bool = False) -> Reply | None:
        """History that cannot be had must not hold up the present."""
        try:
            if (reply := self._published(path)) is None:
                fault = f"{redact(self._address(path))} is not there." if is_expected else None
            elif not (fault := self._fault(reply)):
                return reply
        except Stopped:
            raise
        except SourceError as error:
            fault = str(error)
        if fault:
            log.warning(
                "Going on without the old vintages in %s: %s Later pulls will look for them "
                "again; or download a good copy and run `nowcastd import`.",
                path,
                fault,
            )
        return None

    def _published(self, path: str) -> Reply | None:
        try:
            reply = self._client.get(self._address(path))
        except HttpError as error:
            if error.status == 404:
                return None
            raise
        return None if is_web_page(reply.body) else replace(reply, name=file_name(reply.address))

    def _path(self, file: _File) -> str:
        mark = "rev-" if file.is_correction else ""
        return f"{self._folder}/{file.month.year}-{mark}{file.month.month:02}-{self._panel}.csv"

    def _address(self, path: str) -> str:
        return self._url._replace(path=f"{self._root}/{path}").geturl()


def month_of(moment: datetime) -> pd.Period:
    moment = moment.astimezone(UTC)
    return pd.Period(year=moment.year, month=moment.month, freq="M")


def _end_of(month: pd.Period) -> datetime:
    return end_of_day(month.end_time.date())
