"""A cluster on this machine, for the length of one job."""

import contextlib
import logging
import time
import warnings
from typing import Any

import psutil

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Execution
from relaysim.execution.clusters.forks import Keeper
from relaysim.execution.clusters.shared import (
    LOOPBACK,
    Cleanup,
    dashboard_options,
    usable_cpus,
    worthwhile_workers,
)
from relaysim.execution.connection import Connection

log = logging.getLogger("relaysim")

_JOINING_SECONDS = 60


def worker_count(execution: Execution, seconds: float, threads: int) -> int:
    """Return as many workers as the work is worth, on at most `threads` cores."""
    return min(execution.workers or worthwhile_workers(seconds), threads, usable_cpus())


def connect(
    execution: Execution, workers: int, keeper: Keeper, settings: dict[str, Any], cleanup: Cleanup
) -> Connection:
    """Start a scheduler in this process, and workers with these settings of Dask."""
    import dask
    from distributed import Client, LocalCluster

    settings = settings | {
        "temporary-directory": cleanup.private_folder(None),
        "distributed.worker.http.routes": [],
    }
    if not execution.dashboard:  # its pages would import Bokeh
        settings["distributed.scheduler.http.routes"] = []
    dask.config.set(settings)
    warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged")
    cluster = LocalCluster(
        n_workers=0,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=LOOPBACK,
        scheduler_kwargs=dashboard_options(execution),
        silence_logs=logging.CRITICAL,  # the driver reports a failed task, once
    )
    keeper.start_workers(cluster.scheduler_address, workers, settings)
    client = Client(cluster, set_as_default=False, direct_to_workers=True)
    # The first workers to join would be given all the tasks.
    deadline = time.monotonic() + _JOINING_SECONDS
    while len(cluster.scheduler.workers) < workers and time.monotonic() < deadline:
        keeper.tend()
        time.sleep(0.005)
    if not cluster.scheduler.workers:
        raise RelaysimError("No worker has started, perhaps for want of memory.")
    log.info("Started a local Dask cluster with %d worker(s)", workers)
    return Connection(client, workers, ours=True, supervisor=keeper)


def kill_descendants() -> None:
    """End the workers, which hold nothing of value, and any process that a plug-in has left."""
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):  # it tidies up, then leaves
                child.kill()
