"""Choosing where fits run."""

import os

from jobs.context import Context
from jobs.workers.local import ProcessWorkers, Workers


def start_workers(context: Context, size: int = 1) -> Workers:
    """The cluster that the config names, or else `size` processes here."""
    if context.plan.workers.dask:
        from jobs.workers.dask import DaskWorkers

        return DaskWorkers(context, size)
    return ProcessWorkers(context, size)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
