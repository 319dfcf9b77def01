"""A service on an empty database, for as long as a `with` block lasts."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jobs.context import Context
from service.config.loading import build_config
from storage.database import Database


@contextmanager
def scratch_service(config: dict[str, Any]) -> Iterator[Context]:
    """The real jobs' context on an empty database. `config` is what nowcastd.toml would hold."""
    with tempfile.TemporaryDirectory() as folder:
        built = build_config(config, Path(folder))
        with Database(built.database_url) as database:
            yield Context(built.plan, database)
