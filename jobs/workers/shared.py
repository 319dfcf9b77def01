"""Workers that pass from one monitor to the next, with what they have loaded and fitted."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from jobs.context import Context
from jobs.workers.choice import start_workers
from jobs.workers.local import Workers

# Even workers that are never idle are replaced, which returns whatever they have gathered.
LONGEST_LIFE_SECONDS = 3600


class SharedWorkers:
    """For one borrower at a time. Whoever makes it closes it, and may lend it again after that."""

    def __init__(self) -> None:
        self._workers: Workers | None = None
        self._started_at = 0.0

    @contextmanager
    def borrow(self, context: Context) -> Iterator[Workers]:
        if time.monotonic() - self._started_at > LONGEST_LIFE_SECONDS:
            self.close()
        if self._workers is None:
            self._workers, self._started_at = start_workers(context), time.monotonic()
        try:
            yield self._workers
        except BaseException:  # its orders may be queued still, or its cluster lost
            self.close()
            raise

    def close(self) -> None:
        workers, self._workers = self._workers, None
        if workers is not None:
            workers.close()
