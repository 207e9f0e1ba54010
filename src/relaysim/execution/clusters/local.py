"""A cluster on this machine, for the length of one job."""

import contextlib
import logging
import math
import multiprocessing
import os
import tempfile
import warnings
from typing import TYPE_CHECKING

import psutil

from relaysim.config.execution import Execution
from relaysim.execution.clusters.shared import (
    LOOPBACK,
    SECONDS_PER_WORKER,
    Cleanup,
    dashboard_options,
    usable_cpus,
)
from relaysim.execution.connection import Connection

if TYPE_CHECKING:
    from distributed import LocalCluster

log = logging.getLogger("relaysim")

# The path of a Unix socket holds about 100 bytes, and the fork server adds 32 to TMPDIR.
_LONGEST_TMPDIR = 68


def connect(execution: Execution, seconds: float, threads: int, cleanup: Cleanup) -> Connection:
    """Start as many workers as the work is worth, on at most `threads` cores."""
    import dask
    from distributed import Client, LocalCluster

    wanted = execution.workers or math.ceil(seconds / SECONDS_PER_WORKER)
    workers = max(1, min(wanted, threads, usable_cpus()))
    if workers > 1:  # processes, since threads would queue for the GIL
        _prepare_processes()
    folder = cleanup.private_folder(None)
    dask.config.set({"temporary-directory": folder})
    cleanup.last.callback(_kill_descendants)
    warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged")
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=workers > 1,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=LOOPBACK,
        worker_dashboard_address=LOOPBACK,
        scheduler_kwargs=dashboard_options(execution),
        dashboard=False,  # the workers' own, which would have each of them import Bokeh
        memory_limit=0,  # results leave at once, so never spill them to disk
        local_directory=folder,
        silence_logs=logging.CRITICAL,  # the driver reports a failed task, once
    )
    log.info("Started a local Dask cluster with %d worker(s)", workers)
    # The workers hold nothing of value, so they are killed rather than waited for.
    cleanup.graceful.callback(_forbid_restarts, cluster)
    client = Client(cluster, set_as_default=False, direct_to_workers=True)
    return Connection(client, workers, ours=True)


def _prepare_processes() -> None:
    """Have workers forked from a server that imports just once, wherever one can run."""
    import dask
    from distributed.utils import get_mp_context

    # Killed workers leave semaphores, which Python's tracker would remove with a warning.
    quiet = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker:UserWarning"
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, quiet))
    socket_fits = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TMPDIR
    if socket_fits and "forkserver" in multiprocessing.get_all_start_methods():
        dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
        preload = ["distributed", "pandas", "scipy.special", "llvmlite.binding"]
        get_mp_context().set_forkserver_preload([*preload, "relaysim.execution.sweep"])
    else:
        dask.config.set({"distributed.worker.multiprocessing-method": "spawn"})


def _forbid_restarts(cluster: "LocalCluster") -> None:
    from distributed.core import Status

    for nanny in cluster.workers.values():
        nanny.status = Status.closing


def _kill_descendants() -> None:
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):  # it tidies up, then leaves
                child.kill()
