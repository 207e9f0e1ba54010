"""Starting, joining and stopping Dask clusters. Ours talk through memory, or else use TLS."""

import contextlib
import logging
import sys
import threading
from pathlib import Path
from typing import Self

from relaysim.config.execution import Execution
from relaysim.execution.clusters import existing, local, slurm
from relaysim.execution.clusters.shared import Cleanup, usable_cpus, worthwhile_workers
from relaysim.execution.connection import Waiting, Workers
from relaysim.execution.processes import Processes

__all__ = ["Cluster", "usable_cpus", "worthwhile_workers"]

_DASK_SETTINGS = {
    "distributed.scheduler.allowed-failures": 10,  # a lost worker counts against its tasks
    "distributed.worker.profile.enabled": False,
    "distributed.admin.low-level-log-length": 0,  # this log would keep every task's payload
    "distributed.admin.system-monitor.interval": "5s",  # the defaults are a visible load on 2 cores
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "5s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.large-graph-warning-threshold": "1GB",
}
_SHUTDOWN_SECONDS = 15


class Cluster:
    """One job's connection to Dask. `scratch` must be on a disk that SLURM's workers share.

    `waiting` is told why no worker is there, such as "waiting for SLURM: Priority", and then None.
    """

    def __init__(
        self, execution: Execution, threads: int, scratch: Path, waiting: Waiting = lambda _: None
    ) -> None:
        self._execution, self._threads, self._scratch = execution, threads, scratch
        self._waiting = waiting
        self._reason: str | None = None
        self._cleanup = Cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Stop all that was started. Whatever happens here, the job's outcome stands."""
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)

        def close() -> None:
            with contextlib.suppress(Exception):
                self._cleanup.graceful.close()

        with self._cleanup.last:
            self._cleanup.first.close()
            closing = threading.Thread(target=close, daemon=True)
            closing.start()
            closing.join(_SHUTDOWN_SECONDS)

    def _tell(self, reason: str | None) -> None:
        if reason != self._reason:
            self._reason = reason
            self._waiting(reason)

    def connect(self, seconds: float) -> Workers:
        """Return workers for this much work. A single local one needs no Dask."""
        execution, cleanup = self._execution, self._cleanup
        if execution.is_local:
            wanted = execution.workers or worthwhile_workers(seconds)
            processes = Processes(min(wanted, self._threads, usable_cpus()))
            cleanup.first.callback(processes.close)
            if processes.cores() == 1 and not execution.dashboard:
                return processes
        import dask

        dask.config.set(_DASK_SETTINGS)
        logging.getLogger("distributed").setLevel(logging.ERROR)
        if execution.is_local:
            connection = local.connect(execution, processes, cleanup)
        elif execution.cluster == "slurm":
            connection = slurm.connect(execution, seconds, self._scratch, cleanup, self._tell)
        else:
            return existing.connect(execution, cleanup, self._tell)
        if execution.dashboard:
            port = connection.client.scheduler_info()["services"]["dashboard"]
            print(f"Dask dashboard: http://127.0.0.1:{port}/status", file=sys.stderr, flush=True)
        return connection
