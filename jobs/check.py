"""Check: probe sources and channels, storing and sending nothing."""

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime

from adapters.errors import HttpError, Interrupted
from adapters.transport.addresses import redact
from alerts.channels.channel import DeliveryError
from jobs.alerting.standing import overdue_at
from jobs.context import utc_now
from jobs.plan.settings import Plan
from nowcasting.data.published import Published
from nowcasting.errors import reason_for
from nowcasting.monitor import SeriesSettings

# Errors end in advice, such as "Set select to". A key with no underscore may be just a word.
_ADVISED = re.compile(
    r"\b(?:[Ss]et|Check|End|Write|its|series') ([a-z]+)\b(?: and ([a-z]+)\b)?|\b([a-z]+(?:_\w+)+)"
)
_ADDRESS = re.compile(r"\S*[/\\]\S*")
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


@dataclass(frozen=True)
class Probe:
    kind: str
    name: str
    ok: bool
    detail: str
    settings: tuple[str, ...] = ()  # the full keys that `detail` advises to change
    period: str | None = None  # of a series' last value
    value: float | None = None
    overdue: bool = False
    series: tuple["Probe", ...] = ()  # of a source

    @property
    def status(self) -> str:
        return "failed" if not self.ok else "overdue" if self.overdue else "ok"


def probe_all(plan: Plan) -> list[Probe]:
    with ThreadPoolExecutor(32) as threads:
        probes = [threads.submit(_probe_source, plan, name) for name in plan.used_sources]
        probes += [threads.submit(_probe_channel, plan, name) for name in plan.channels]
        return [probe.result() for probe in probes]


def _probe_source(plan: Plan, name: str) -> Probe:
    source, wanted, now = plan.sources[name], plan.wanted_from(name), utc_now()
    published: dict[str, Published] = {}
    missing: dict[str, str] = {}
    faults: dict[str, Exception] = {}  # of the series' whole batch
    with source.client() as client:
        for batch in source.batches(wanted):
            try:
                for reply in source.sample(client, batch, now):
                    for release in source.parse(reply, batch):
                        missing |= release.missing
                        published |= release.series
            except Exception as error:  # even an adapter's bug must not hide the other batches
                faults |= dict.fromkeys((one.name for one in batch), error)
    found = missing | published | faults
    series = tuple(_probe_series(plan, name, one.name, found.get(one.name), now) for one in wanted)
    if failed := [each for each in series if not each.ok]:
        reasons = (
            redact(reason_for(faults[each.name]))
            if each.name in faults
            else f"series '{each.name}': {each.detail}"
            for each in failed
        )
        settings = tuple(dict.fromkeys(key for each in failed for key in each.settings))
        detail = "; ".join(dict.fromkeys(reasons))
        return Probe("source", name, False, detail, settings, series=series)
    ends = [f"{each.name} to {each.period}" for each in series if each.period]
    return Probe("source", name, True, ", ".join(ends) or "nothing new", series=series)


def _probe_series(
    plan: Plan, source: str, name: str, found: Published | str | Exception | None, now: datetime
) -> Probe:
    """`found` is its values, why it is missing, or the fault of its batch."""
    settings = plan.series[name]
    is_history = source != settings.source
    select = _key(*_table_of(plan, source, name), "select")
    if found is None:
        return Probe("series", name, True, "nothing new")
    if isinstance(found, Exception):
        advised = _advised(reason_for(found), plan, source, name)
        is_passing = isinstance(found, Interrupted | HttpError)  # no setting mends an outage
        keys = advised or (() if is_passing else (_key("sources", source, "location"),))
        return Probe("series", name, False, f"see source {source}", keys)
    if isinstance(found, str):
        keys = _advised(found, plan, source, name) or (select,)
        return Probe("series", name, False, redact(found), keys)
    values = found.to_series()
    if values.empty:
        return Probe("series", name, False, "it has no values", (select,))
    period, value = values.index[-1], float(values.iloc[-1])
    due = overdue_at(period, settings)
    if now <= due or is_history or name in plan.never_stale:
        return Probe(
            "series", name, True, "its history" if is_history else "", (), str(period), value
        )
    keys = (select, _key("series", name, "release_lag_days"))
    detail = f"the next value was due by {due:%Y-%m-%d}"
    return Probe("series", name, True, detail, keys, str(period), value, overdue=True)


def _table_of(plan: Plan, source: str, series: str) -> tuple[str, ...]:
    """Where the `select` is that a source reads."""
    return ("series", series, *(["history"] if source != plan.series[series].source else []))


def _advised(message: str, plan: Plan, source: str, series: str) -> tuple[str, ...]:
    select = {_key("series", series, "select"): _key(*_table_of(plan, source, series), "select")}
    own = _keys_in(message, "series", series, SeriesSettings.model_fields)
    return (
        *_keys_in(message, "sources", source, type(plan.sources[source]).model_fields),
        *(select.get(key, key) for key in own),
    )


def _keys_in(message: str, section: str, name: str, known: Iterable[str]) -> tuple[str, ...]:
    words = [word for words in _ADVISED.findall(_ADDRESS.sub("", message)) for word in words]
    words += re.findall(r"\bselect\b", message)
    return tuple(_key(section, name, word) for word in dict.fromkeys(words) if word in known)


def _key(*parts: str) -> str:
    return ".".join(part if _BARE_KEY.fullmatch(part) else f'"{part}"' for part in parts)


def _probe_channel(plan: Plan, name: str) -> Probe:
    channel = plan.channels[name]
    try:
        channel.probe()
    except DeliveryError as error:
        keys = _keys_in(str(error), "channels", name, type(channel).model_fields)
        return Probe("channel", name, False, str(error), keys)
    return Probe("channel", name, True, "reachable")
