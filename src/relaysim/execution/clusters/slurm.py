"""A cluster whose workers are SLURM jobs. dask-jobqueue gives the scheduler and the job script."""

import logging
import math
import shlex
import sys
import uuid
from pathlib import Path
from socket import AF_INET
from typing import TYPE_CHECKING
from unittest import mock

import psutil

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Execution, Slurm
from relaysim.execution import sbatch
from relaysim.execution.clusters.fleet import Fleet
from relaysim.execution.clusters.shared import LOOPBACK, Cleanup, dashboard_options
from relaysim.execution.clusters.worker_jobs import WorkerJobs
from relaysim.execution.connection import Connection, Waiting

if TYPE_CHECKING:
    from dask_jobqueue import SLURMCluster

log = logging.getLogger("relaysim")

_SECONDS_PER_WORKER = 2.0  # one that would have less to do costs more to start than it saves
_MINUTES = 60
_WORKER_ARGUMENTS = (
    # The last value of an option counts. A worker's name starts with its job's number.
    *("--name", "$SLURM_JOB_ID-$$"),
    *("--memory-limit", "0"),  # near its limit a worker would pause, with nothing to spill
    *("--no-dashboard", "--dashboard-address", LOOPBACK),
)


def connect(
    execution: Execution, seconds: float, scratch: Path, cleanup: Cleanup, waiting: Waiting
) -> Connection:
    """Start a scheduler here. Its supervisor submits the jobs once there are tasks."""
    import dask
    from distributed import Client

    # Its import would make Ctrl-C exit the process for good, and fails outside the main thread.
    with mock.patch("signal.signal"):
        from dask_jobqueue import SLURMCluster

    slurm = execution.slurm
    if partition := slurm.partition or dask.config.get("jobqueue.slurm.queue"):
        slurm = slurm.model_copy(update={"partition": partition})
    wanted = sbatch.Request(slurm.cores, 1000 * (slurm.cores + 1), slurm.minutes or _MINUTES)
    request = sbatch.fit(wanted, slurm)
    worthwhile = math.ceil(seconds / (_SECONDS_PER_WORKER * request.cores))
    most = max(1, min(slurm.jobs, worthwhile))
    name = f"relaysim-worker-{uuid.uuid4().hex[:8]}"
    one_thread = [f"export {library}_NUM_THREADS=1" for library in ("OMP", "OPENBLAS", "MKL")]
    cluster = SLURMCluster(
        cores=request.cores,
        processes=request.cores,
        memory=f"{request.memory_mb}MiB",
        interface=slurm.interface,
        security=True,
        shared_temp_directory=_key_folder(scratch, cleanup),
        death_timeout=60,
        scheduler_options=dashboard_options(execution) | _listening(slurm),
        worker_extra_args=list(_WORKER_ARGUMENTS),
        job_script_prologue=[*slurm.setup, *one_thread],
        silence_logs=logging.CRITICAL,  # workers that SLURM ends are no news
    )
    cleanup.graceful.callback(cluster.close)
    client = Client(cluster, set_as_default=False, direct_to_workers=True)
    cleanup.graceful.callback(client.close)
    jobs = WorkerJobs(name, cluster.job_script(), sbatch.arguments(request, slurm), scratch)
    log.info("Started a Dask cluster of up to %d SLURM job(s), each %s", most, request)
    fleet = Fleet(jobs, request, most, lambda: cluster.sync(_activity, cluster), waiting)
    cleanup.first.callback(fleet.cancel_all)
    return Connection(client, most * request.cores, fleet)


async def _activity(cluster: "SLURMCluster") -> dict[str, bool]:
    """Return the jobs that are connected, and whether any worker of theirs holds work."""
    busy: dict[str, bool] = {}
    for worker in cluster.scheduler.workers.values():
        number = str(worker.name).partition("-")[0]
        busy[number] = bool(busy.get(number) or worker.processing or worker.has_what)
    return busy


def _key_folder(scratch: Path, cleanup: Cleanup) -> str:
    for path in (str(scratch), sys.executable):
        if shlex.quote(path) != path or "%" in path:
            raise RelaysimError(
                f"`cluster: slurm` cannot use {path}: dask-jobqueue does not quote paths. "
                "Use folders without spaces or special characters."
            )
    scratch.mkdir(parents=True, exist_ok=True)
    return cleanup.private_folder(scratch)


def _listening(slurm: Slurm) -> dict[str, str]:
    """Return the scheduler's option for its interface, which this node must have."""
    interface = slurm.login_interface or slurm.interface
    if interface is None:
        return {}
    addresses = psutil.net_if_addrs()
    usable = [name for name in addresses if any(a.family == AF_INET for a in addresses[name])]
    if interface not in usable:
        keys = "`execution.slurm.login_interface`"
        if not slurm.login_interface:
            keys = f"`execution.slurm.interface`, or {keys} if only this node lacks it,"
        raise RelaysimError(
            f"This node has no network interface `{interface}`. Set {keys} to one of: "
            f"{', '.join(usable)}."
        )
    return {"interface": interface}
