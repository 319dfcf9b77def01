"""A preset's monitor, pulled from the reference files as its publishers would serve them."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from jobs.context import Context
from jobs.pull import pull_source
from tests.support import preset_jp, preset_tw, preset_us, preset_world
from tests.support.scratch import scratch_service
from tests.support.web import WebServer

_SERVE = {
    "tw": preset_tw.serve_preset,
    "jp": preset_jp.serve_preset,
    # One late vintage, which a replay cuts back to every earlier release.
    "us": lambda web, reference: preset_us.serve_preset(web, reference, ("2025-11",)),
}


@contextmanager
def pulled_preset(reference: Path, monitor: str) -> Iterator[Context]:
    economy = monitor[:2]
    with WebServer() as web:
        served = _SERVE[economy](web, reference) + preset_world.serve_preset(web, reference)
        config = tomllib.loads(served)
        with scratch_service({"presets": [economy]} | config) as context:
            plan = context.plan
            series = {name: plan.series[name] for name in plan.monitors[monitor].series}
            only_these = replace(context, plan=replace(plan, series=series))
            for source in sorted(set(only_these.plan.used_sources) & set(config["sources"])):
                if errors := pull_source(only_these, source).errors:
                    raise RuntimeError(f"{source}: {errors}")
            yield context
