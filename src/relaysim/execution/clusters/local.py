"""A Dask cluster inside a job's process, whose threads each hand their tasks to a process."""

import logging
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from relaysim.config.execution import Execution
from relaysim.execution.clusters.shared import LOOPBACK, Cleanup, dashboard_options
from relaysim.execution.connection import Connection
from relaysim.execution.processes import Processes
from relaysim.execution.worker import Answer

log = logging.getLogger("relaysim")


def run_shards(task: Callable[[], Answer]) -> Answer:
    """Run a task in the process of this thread of Dask's worker."""
    from distributed import get_worker

    processes: Processes = get_worker().processes
    return processes.run(task)


class _LocalConnection(Connection):
    def submit(self, task: Callable[[], Answer]) -> Future[Answer]:
        return super().submit(partial(run_shards, task))


def connect(execution: Execution, processes: Processes, cleanup: Cleanup) -> Connection:
    """Start a scheduler and a worker that talk through memory, so that no port accepts a task."""
    import dask
    from distributed import Client, LocalCluster

    dask.config.set({"temporary-directory": cleanup.private_folder(None)})
    dask.config.set({"distributed.worker.http.routes": []})
    if not execution.dashboard:  # its pages would import Bokeh
        dask.config.set({"distributed.scheduler.http.routes": []})
    warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged|Couldn't detect a suit")
    cluster = LocalCluster(
        processes=False,
        n_workers=1,
        threads_per_worker=processes.cores(),
        memory_limit=0,  # results leave at once, so never spill them to disk
        dashboard_address=LOOPBACK,
        worker_dashboard_address=LOOPBACK,
        scheduler_kwargs=dashboard_options(execution),
        silence_logs=logging.CRITICAL,  # the driver reports a failed task, once
    )
    cluster.workers[0].processes = processes
    log.info("Started a local Dask cluster with %d worker(s)", processes.cores())
    return _LocalConnection(Client(cluster, set_as_default=False), processes.cores())
