"""Turning a source's replies into stored vintages. Pulls and imports share this."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime, time

import numpy as np

from adapters.errors import SourceError
from adapters.formats.text import is_web_page
from adapters.release import Release, Reply, Wanted
from adapters.transport.addresses import redact
from jobs.context import Context, Progress, Stopped, no_progress
from jobs.intake.holding import replies_to_hold
from jobs.plan.versions import code_version
from nowcasting.cache import digest
from nowcasting.data.archive import from_micros, to_micros
from nowcasting.data.periods import first_day, period_at
from nowcasting.data.published import Published
from nowcasting.errors import InputError, reason_for
from storage import handover, job_states, observations, pulls, raw, retractions, vintages
from storage.database import Connection, StorageError
from storage.merge import Additions, Vintage

log = logging.getLogger(__name__)

_EARLIEST_ZONE_MICROS = 14 * 3_600 * 10**6  # a publisher's day begins up to this long before UTC's
_MOST_NAMED = 3


@dataclass
class IntakeResult:
    source: str
    changes: dict[str, int] = field(default_factory=dict)  # rows added, by series read
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remote: bool = False
    unreachable: bool = False

    @property
    def error(self) -> str | None:
        return "; ".join(dict.fromkeys(self.errors)) or None

    @property
    def status(self) -> pulls.PullStatus:
        return "failed" if self.errors else "changed" if any(self.changes.values()) else "unchanged"


def batch_key(wanted: Sequence[Wanted]) -> str:
    return digest(*wanted)[:16]


class Intake:
    """Reads replies one by one, then stores them in one transaction. Hold the source's lock."""

    def __init__(
        self,
        context: Context,
        name: str,
        kind: pulls.PullKind,
        progress: Progress = no_progress,
        by_hand: bool = False,
    ) -> None:
        """`by_hand` is for files that a person names, who may be undoing a retraction."""
        self.result = IntakeResult(name)
        self._context, self._name, self._kind, self._progress = context, name, kind, progress
        self._source = context.plan.sources[name]
        self._now = context.now()
        self._records: list[pulls.ReplyRecord] = []
        self._bodies: dict[str, Future[raw.Packed]] = {}
        self._compressing = ThreadPoolExecutor(1)  # while the next reply is parsed
        self._packers: dict[str, raw.Packer] = {}
        self._arrivals: dict[str, list[tuple[Vintage, Published | None]]] = defaultdict(list)
        self._excused: dict[str, str] = {}
        self._outranked: list[int] = []  # stored vintages of a history, which these come before
        self._releases_read = 0
        self._by_hand = by_hand
        with context.database.read() as connection:
            self._retracted = set() if by_hand else retractions.retracted_readings(connection, name)

    def read(
        self,
        reply: Reply,
        wanted: Sequence[Wanted],
        known_at: datetime | None = None,
        overrule: bool = False,
    ) -> None:
        """`known_at` dates a reply that does not date itself, or with `overrule`, any reply."""
        record = pulls.ReplyRecord(
            batch_key(wanted),
            reply.address,
            reply.name,
            raw.body_hash(reply.body),
            reply.etag,
            reply.last_modified,
            to_micros(min(known_at or self._now, self._now)),
        )
        options = self._source.model_dump(exclude=set(self._source.transport_keys))
        reading = digest(record.hash, reply.name, record.batch, options, code_version("adapters"))
        if self._kind == "pull":
            with self._context.database.read() as connection:
                record.repeats_id = pulls.repeated_reply(
                    connection, self._name, reply.address, reading
                )
        try:
            if record.repeats_id is not None or self._parse(reply, wanted, record, overrule):
                record.reading = reading
        except (Stopped, StorageError):
            raise
        except Exception as error:  # even a parser's bug must not lose the reply or stop the rest
            self.result.errors.append(redact(reason_for(error)))
            # Kept in case the fault is the parser's, unless it is plainly an outage's page.
            if self._kind == "import" or not reply.body.strip() or is_web_page(reply.body):
                return
        self._keep_body(reply.body, record)
        self._records.append(record)

    def _parse(
        self, reply: Reply, wanted: Sequence[Wanted], record: pulls.ReplyRecord, overrule: bool
    ) -> bool:
        """Whether it held all that was wanted. A fault anywhere in it admits none of it."""
        releases = []
        for release in self._source.parse(reply, wanted):
            self._context.check_not_stopped()
            releases.append(release)
            self._releases_read += 1
            self._progress(self._releases_read, None)
        if overrule and sum(bool(release.series) for release in releases) > 1:
            raise InputError(f"{reply.name} holds several dated vintages; leave out --known-at")
        arrivals = [
            arrival
            for release in releases
            for arrival in self._arrivals_of(release, reply, record, overrule)
        ]
        for name, vintage, published in arrivals:
            if self._retracted.isdisjoint({(record.hash, vintage.known_at), (record.hash, None)}):
                self._arrivals[name].append((vintage, published))
            elif (warning := f"{reply.name} was retracted; left out") not in self.result.warnings:
                self.result.warnings.append(warning)
        carried = {name for name, _, published in arrivals if published is not None}
        missing = {n: why for r in releases for n, why in r.missing.items() if n not in carried}
        # An old file may well lack a series that the publisher added since.
        may_lack = self._kind == "import" or self._source.coverage_varies
        excused = bool(carried) and (may_lack or releases[0].known_at is not None)
        missing = {n: why for n, why in missing.items() if not self._has_passed_on(n, record)}
        if excused:
            self._excused |= missing
        else:
            self.result.errors += _by_reason(missing)
        return excused or not missing

    def _has_passed_on(self, name: str, record: pulls.ReplyRecord) -> bool:
        """Whether this source is its history, and a pull has nothing more to add to that."""
        if self._kind != "pull" or self._context.plan.history_source(name) != self._name:
            return False
        with self._context.database.read() as connection:
            pulled_at = handover.load_handover(connection, name, self._name).pulled_at
        return pulled_at is not None and pulled_at <= record.known_at

    def _is_from_elsewhere(self, connection: Connection, name: str) -> bool:
        """Whether a series' other source gave its latest release, which is no check on this one."""
        if self._context.plan.history_source(name) is None:
            return False
        return handover.source_at(connection, name, to_micros(self._now)) != self._name

    def _arrivals_of(
        self, release: Release, reply: Reply, record: pulls.ReplyRecord, overrule: bool
    ) -> list[tuple[str, Vintage, Published | None]]:
        own_date = None if overrule else release.known_at
        at = record.known_at if own_date is None else to_micros(min(own_date, self._now))
        vintage = Vintage(at, None, None, None, own_date is not None, ~len(self._records))
        arrivals: list[tuple[str, Vintage, Published | None]] = []
        for name, published in release.series.items():
            if own_date is None:
                _check_not_from_the_future(
                    name, published, at, reply, self._by_hand and at < to_micros(self._now)
                )
                if self._kind == "pull":
                    self._check_not_cut_short(name, published, reply)
            first, last = int(published.periods[0]), int(published.periods[-1])
            dated = Vintage(at, first, last, published.unit, vintage.self_dated, vintage.reply)
            arrivals.append((name, dated, published))
        if own_date is not None:
            # A replay must know that the series did not exist then, rather than borrow it.
            arrivals += [(name, vintage, None) for name in release.missing]
        return arrivals

    def _check_not_cut_short(self, name: str, published: Published, reply: Reply) -> None:
        """A file cut inside its last number parses well, and would pass for a revision."""
        with self._context.database.read() as connection:
            end = observations.latest_window_end(connection, name)
            if end is None or published.periods[-1] >= end:
                return
            if self._is_from_elsewhere(connection, name):
                return
            known = observations.values_as_of(connection, name, self._now)
        last = period_at(published.periods[-1], published.frequency)
        if known is not None and last in known.index and known[last] != published.values[-1]:
            raise SourceError(
                f"{reply.name} looks truncated or outdated: series '{name}' stops at {last}, with "
                f"another value, and it last ran to {period_at(end, published.frequency)}. If that "
                "is intended, store the file with `nowcastd import`"
            )

    def _keep_body(self, body: bytes, record: pulls.ReplyRecord) -> None:
        with self._context.database.read() as connection:
            if record.hash in self._bodies or raw.has_body(connection, record.hash):
                return
            if record.batch not in self._packers:
                last = pulls.last_reply_for(connection, self._name, record.batch)
                base = raw.load_base(connection, last.hash) if last else None
                self._packers[record.batch] = raw.Packer(base)
        packer = self._packers[record.batch]
        self._bodies[record.hash] = self._compressing.submit(packer.pack, body, record.hash)

    def store(self) -> IntakeResult:
        result = self.result
        came = {n for n, each in self._arrivals.items() if any(p is not None for _, p in each)}
        result.warnings += _by_reason({n: why for n, why in self._excused.items() if n not in came})
        database, is_shared = self._context.database, self._context.plan.history_source
        shares = any(map(is_shared, self._arrivals))
        with database.lock(handover.HANDOVER_LOCK) if shares else nullcontext():
            self._leave_out_outranked()
            if self._kind == "pull":
                self._hold_back_broken()
            self._write()
        _log(self._kind, result)
        return result

    def _leave_out_outranked(self) -> None:
        for name, arrivals in list(self._arrivals.items()):
            if self._context.plan.history_source(name) != self._name:
                continue
            with self._context.database.read() as connection:
                outranks = handover.load_handover(connection, name, self._name).outranks
            arrivals[:] = [a for a in arrivals if not outranks(a[0].known_at, a[0].last_period)]
            if not arrivals:
                del self._arrivals[name]
                self.result.changes[name] = 0

    def _write(self) -> None:
        result, merged = self.result, {}
        for name in list(self._arrivals):
            self._context.check_not_stopped()
            try:
                merged[name] = self._merge(name)
            except InputError as error:
                result.errors.append(str(error))
                for record in self._records:
                    record.reading = None
        self._compressing.shutdown()
        with self._context.database.write() as connection:
            for packed in self._bodies.values():
                raw.save_body(connection, packed.result())
            pull_id, reply_ids = pulls.record_pull(
                connection,
                self._name,
                self._kind,
                self._now,
                result.status,
                sum(result.changes.values()),
                result.error,
                self._records,
            )
            handover.set_aside(connection, self._outranked)
            for name, additions in merged.items():
                frequency = self._context.plan.series[name].frequency
                vintages.append(connection, name, frequency, additions, pull_id, reply_ids)
            if self._kind == "pull":
                job_states.record_attempt(connection, "pull", self._name, self._now, result.error)

    def _hold_back_broken(self) -> None:
        with self._context.database.read() as connection:
            taken_over = {n for n in self._arrivals if self._is_from_elsewhere(connection, n)}
            held = replies_to_hold(connection, self._arrivals, taken_over)
        for place, reason in held.items():
            record = self._records[~place]
            record.held, record.reading = reason, None
            self.result.errors.append(
                f"{record.name} is held back: {reason}. If it is right as it stands, run "
                f"`nowcastd accept {self._name}`"
            )
        for name, arrivals in list(self._arrivals.items()):
            arrivals[:] = [each for each in arrivals if each[0].reply not in held]
            if not arrivals:
                del self._arrivals[name]

    def _merge(self, name: str) -> Additions:
        arrivals = sorted(self._arrivals.pop(name), key=lambda arrival: arrival[0].known_at)
        frequency = self._context.plan.series[name].frequency
        since, passing, outranked = arrivals[0][0].known_at, None, []
        with self._context.database.read() as connection:
            if history := self._context.plan.history_source(name):
                passing = handover.load_handover(connection, name, history)
                if history != self._name:
                    passing = passing.after((each for each, _ in arrivals), self._kind == "pull")
                outranked = handover.outranked_vintages(connection, name, passing, since)
            merge = vintages.start_merge(connection, name, frequency, since, handover=passing)
        for vintage, published in arrivals:
            # Only the newest: the rest of a backfill is history, and nothing can be done about it.
            merge.add(vintage, published, guard=vintage is arrivals[-1][0])
        additions = merge.finish()
        self._outranked += outranked
        self.result.changes[name] = sum(len(rows.periods) for rows in additions.rows)
        self.result.warnings += [
            f"series '{name}', {from_micros(at):%Y-%m-%d}: {message}"
            for at, message in additions.warnings
        ]
        return additions


def _by_reason(missing: Mapping[str, str]) -> list[str]:
    """One line a reason, as a panel's workbook takes dozens of series with it."""
    lines = []
    for why in dict.fromkeys(missing.values()):
        names = [f"'{name}'" for name in missing if missing[name] == why]
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        lines.append(f"series {', '.join(names[:_MOST_NAMED])}{more}: {why}")
    return lines


def _check_not_from_the_future(
    name: str, published: Published, at: int, reply: Reply, is_backdated: bool
) -> None:
    valued = published.periods[~np.isnan(published.values)]
    if not len(valued):
        return
    last = period_at(valued[-1], published.frequency)
    begins = to_micros(datetime.combine(first_day(last), time.min, UTC))
    if is_backdated and begins > at:
        raise InputError(
            f"{reply.name} cannot have been known on {from_micros(at):%Y-%m-%d}: series '{name}' "
            f"runs to {last}. Give the date of its release with --known-at"
        )
    if begins > at + _EARLIEST_ZONE_MICROS:
        raise InputError(
            f"{reply.name}: series '{name}' has a value for {last}, which has not begun. Mend the "
            "date, or take any forecasts out of the file"
        )


def _log(kind: str, result: IntakeResult) -> None:
    fields = {"source": result.source, "status": result.status}
    for warning in result.warnings:
        log.warning("%s: %s", result.source, warning, extra=fields)
    if result.error:
        log.error("%s of %s failed: %s", kind, result.source, result.error, extra=fields)
    if not result.error or result.changes:
        changes = sum(result.changes.values())
        outcome = f"{changes} new or revised values" if changes else "nothing new"
        log.info("%s: %s", result.source, outcome, extra=fields | {"changes": changes})
