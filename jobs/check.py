"""Check: probe sources and channels, storing and sending nothing."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from adapters.errors import SourceError
from alerts.channel import DeliveryError
from jobs.context import utc_now
from jobs.settings import Plan
from nowcasting.published import Published


@dataclass(frozen=True)
class Probe:
    kind: str
    name: str
    ok: bool
    detail: str


def probe_all(plan: Plan) -> list[Probe]:
    with ThreadPoolExecutor(32) as threads:
        probes = [threads.submit(_probe_source, plan, name) for name in plan.used_sources]
        probes += [threads.submit(_probe_channel, plan, name) for name in plan.channels]
        return [probe.result() for probe in probes]


def _probe_source(plan: Plan, name: str) -> Probe:
    source, wanted = plan.sources[name], plan.wanted_from(name)
    found: dict[str, Published] = {}
    missing: dict[str, str] = {}
    try:
        with source.client() as client:
            for batch in source.batches(wanted):
                # As if just pulled, so that a probe starts no backfill.
                for reply in source.fetch(client, batch, utc_now()):
                    for release in source.parse(reply, batch):
                        missing |= release.missing
                        found |= release.series
    except SourceError as error:
        return Probe("source", name, False, str(error))
    if faults := [f"series '{n}': {why}" for n, why in missing.items() if n not in found]:
        return Probe("source", name, False, "; ".join(faults))
    ends = [f"{n} to {each.to_series().index.max()}" for n, each in found.items()]
    return Probe("source", name, True, ", ".join(ends) or "nothing new")


def _probe_channel(plan: Plan, name: str) -> Probe:
    try:
        plan.channels[name].probe()
    except DeliveryError as error:
        return Probe("channel", name, False, str(error))
    return Probe("channel", name, True, "reachable")
