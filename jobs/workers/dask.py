"""Sending fits to an existing Dask cluster."""

import pickle
import time
from concurrent.futures import Future
from typing import Any

from jobs.context import Context
from jobs.plan.versions import code_version
from jobs.workers.dask_task import fit_remotely
from jobs.workers.fitting import FitOrder
from jobs.workers.local import ClusterError, Interrupted, Workers
from nowcasting.errors import InputError, reason_for
from nowcasting.fitting import Outcome

CONNECT_TIMEOUT_SECONDS = 10.0
_CENSUS_SECONDS = 1.0


class DaskWorkers(Workers):
    """Connects at the first fit, so a cycle with nothing to do needs no cluster."""

    def __init__(self, context: Context, size: int = 1) -> None:
        super().__init__(context, size)
        self._address = context.plan.workers.dask
        self._client: Any = None
        self._counted_at = self._staffed_at = float("-inf")

    def _connect(self) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("workers.dask needs nowcastd's 'dask' extra") from None
        try:
            self._client = Client(
                self._address, timeout=CONNECT_TIMEOUT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise ClusterError(
                f"cannot reach the Dask scheduler at {self._address} ({error}); "
                "start it, or remove workers.dask to fit on this machine"
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._staffed_at = time.monotonic()

    def _submit(self, order: FitOrder) -> Future[Any]:
        if self._client is None:
            self._connect()
        self._check_alive()
        task = (code_version("nowcasting"), pickle.dumps(order), self._limit)
        try:
            return self._executor.submit(fit_remotely, *task)
        except Exception as error:
            raise self._lost() from error

    def _check_alive(self) -> None:
        """Dask would wait for ever on a cluster with no workers."""
        if self._client.status != "running":
            raise self._lost()
        now = time.monotonic()
        if now - self._counted_at < _CENSUS_SECONDS:
            return
        self._counted_at = now
        try:
            census = self._client.sync(
                self._client.scheduler.ncores, callback_timeout=3 * CONNECT_TIMEOUT_SECONDS
            )
        except Exception as error:
            raise self._lost() from error
        if threads := sum(census.values()):
            self.size, self._staffed_at = threads, now
        elif now - self._staffed_at > self._limit:
            raise ClusterError(
                f"the Dask cluster at {self._address} has had no worker for {self._limit:g} s"
            )

    def _result(self, future: Future[Any]) -> list[Outcome]:
        from distributed import KilledWorker

        if future.cancelled():
            raise self._lost()
        try:
            result = future.result()
        except KilledWorker as error:  # Dask has tried it on others already
            raise Interrupted("every Dask worker that took it died") from error
        except ClusterError:
            raise
        except Exception as error:
            raise ClusterError(
                f"the Dask cluster at {self._address} cannot run a fit ({reason_for(error)}); "
                "its scheduler and every worker need this version of nowcastd"
            ) from error
        if isinstance(result, Interrupted):
            raise result
        return result

    def _lost(self) -> ClusterError:
        return ClusterError(
            f"lost the Dask scheduler at {self._address}; what was stored is kept, so run it again"
        )

    def close(self) -> None:
        if self._client is not None:
            self._client.close()  # the scheduler forgets what was still queued
