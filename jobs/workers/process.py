"""A worker process's set-up. It imports little, as every worker pays for it."""

import gc
import multiprocessing
import os
import signal
import sys
import threading


def prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    # Before numpy loads. The matrices are small, and one thread sums alike on any machine.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    if "numpy" in sys.modules:  # the program's own main module has loaded it already
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)
    gc.set_threshold(50_000)  # fits make few cycles, and each search for them walks every library
    if hasattr(os, "nice"):
        os.nice(10)  # the API comes first
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
