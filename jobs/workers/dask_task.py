"""What runs on a Dask worker: each of its threads hands the fit to a child process.

A thread cannot be stopped at a time limit, would share its cache and its BLAS settings with the
others, and would take the cluster's worker down with a crash.
"""

import multiprocessing
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pebble import ProcessExpired, ProcessPool

from jobs.plan.versions import code_version
from jobs.workers.fitting import fit_order
from jobs.workers.local import ClusterError, Interrupted, interruption, start_pool, stop_pool
from nowcasting.fitting import Outcome

# Long enough to keep a replay's cache warm. After that the cluster gets its memory back.
_IDLE_SECONDS = 30

_idle: dict[ProcessPool, threading.Timer] = {}
_idle_lock = threading.Lock()


def fit_remotely(version: str, pickled_order: bytes, limit: float) -> list[Outcome] | Interrupted:
    """An interruption is returned, as Dask would log one that was raised as its own failure."""
    with _borrowed_pool() as pool:
        try:
            return pool.schedule(_fit_as_version, [version, pickled_order], timeout=limit).result()
        except (TimeoutError, ProcessExpired) as error:
            return interruption(error, limit)


def _fit_as_version(version: str, pickled_order: bytes) -> list[Outcome]:
    """Checked at every fit, as workers come and go, and before other code unpickles the order."""
    if (found := code_version("nowcasting")) != version:
        raise ClusterError(
            f"a Dask worker has nowcastd {found}, and this is {version}; "
            "install the same on every worker and restart them"
        )
    return fit_order(pickle.loads(pickled_order))


@contextmanager
def _borrowed_pool() -> Iterator[ProcessPool]:
    with _idle_lock:
        if _idle:
            pool, timer = _idle.popitem()
            timer.cancel()
        else:
            # Dask's workers are daemonic, which forbids children lest they be orphaned.
            # Ours exit with their parent.
            multiprocessing.current_process().daemon = False
            pool = start_pool(1)
    try:
        yield pool
    except BaseException:
        stop_pool(pool)
        raise
    with _idle_lock:
        _idle[pool] = timer = threading.Timer(_IDLE_SECONDS, _retire, [pool])
        timer.daemon = True
        timer.start()


def _retire(pool: ProcessPool) -> None:
    with _idle_lock:
        if _idle.pop(pool, None) is None:
            return
    stop_pool(pool)
