"""Taiwan's preset, pulled from the reference files as its publishers would serve them."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jobs.context import Context
from jobs.pull import pull_source
from tests.support.preset_tw import serve_preset
from tests.support.scratch import scratch_service
from tests.support.web import WebServer

MONITOR = "tw-inflation"
_SOURCES = ("tw-ndc", "tw-dgbas", "tw-dgbas-tables", "tw-cbc-tables")


@contextmanager
def taiwan_service(reference: Path) -> Iterator[Context]:
    with WebServer() as web:
        config = {"presets": ["tw"]} | tomllib.loads(serve_preset(web, reference))
        with scratch_service(config) as context:
            for source in _SOURCES:
                if errors := pull_source(context, source).errors:
                    raise RuntimeError(f"{source}: {errors}")
            yield context
