"""Starting, joining and stopping Dask clusters. Ours listen on loopback, or else use TLS."""

import contextlib
import importlib.util
import logging
import math
import os
import shlex
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import psutil

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Execution

log = logging.getLogger("relaysim")

SECONDS_PER_WORKER = 2.0
"""A worker that would have less to do costs more to start than it saves."""

_LOOPBACK = "127.0.0.1:0"
_DASK_SETTINGS = {
    "distributed.scheduler.allowed-failures": 10,  # a pre-empted worker counts against its tasks
    "distributed.worker.profile.enabled": False,
    "distributed.admin.low-level-log-length": 0,  # this log would keep every task's payload
    "distributed.admin.system-monitor.interval": "5s",  # the defaults are a visible load on 2 cores
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "5s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.large-graph-warning-threshold": "1GB",
}
_SHUTDOWN_SECONDS = 15


def usable_cpus() -> int:
    """Return the CPUs that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cluster:
    """One job's connection to Dask. `scratch` must be on a disk that SLURM's workers share.

    `waiting` hears why no worker is there, such as "waiting for SLURM: Priority", and then None.
    """

    def __init__(
        self,
        execution: Execution,
        threads: int,
        scratch: Path,
        waiting: Callable[[str | None], None] = lambda _: None,
    ) -> None:
        self._waiting = waiting
        self._execution, self._threads, self._scratch = execution, threads, scratch
        self._graceful = contextlib.ExitStack()
        self._always = contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Stop all that was started. Whatever happens here, the job's outcome stands."""
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)

        def close() -> None:
            with contextlib.suppress(Exception):
                self._graceful.close()

        closing = threading.Thread(target=close, daemon=True)
        closing.start()
        closing.join(_SHUTDOWN_SECONDS)
        self._always.close()

    def connect(self, seconds: float) -> tuple[Any, int]:
        """Return a client for about this much work, and the cores that it may grow to."""
        import dask
        from distributed import Client

        dask.config.set(_DASK_SETTINGS)
        logging.getLogger("distributed").setLevel(logging.ERROR)
        if self._execution.scheduler or self._execution.scheduler_file:
            return self._existing(), 1
        start = self._slurm if self._execution.cluster == "slurm" else self._local
        cluster, cores = start(seconds)
        client = Client(cluster, set_as_default=False, direct_to_workers=True)
        if self._execution.dashboard:
            print(f"Dask dashboard: {client.dashboard_link}", file=sys.stderr, flush=True)
        return client, cores

    def _folder(self, parent: Path | None) -> str:
        """Return a folder that only the user can read, for as long as the cluster lives."""
        folder = tempfile.TemporaryDirectory(prefix="dask-", dir=parent, ignore_cleanup_errors=True)
        return self._always.enter_context(folder)

    def _dashboard(self) -> dict[str, Any]:
        wanted = self._execution.dashboard and importlib.util.find_spec("bokeh") is not None
        return {"dashboard": wanted, "dashboard_address": _LOOPBACK}

    def _local(self, seconds: float) -> tuple[Any, int]:
        import dask
        from distributed import LocalCluster
        from distributed.utils import get_mp_context

        wanted = self._execution.workers or math.ceil(seconds / SECONDS_PER_WORKER)
        workers = max(1, min(wanted, self._threads, usable_cpus()))
        if workers > 1:  # processes, since threads would queue for the GIL; imported just once
            dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
            # Killed workers leave semaphores, which Python's tracker would remove with a warning.
            quiet = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker:UserWarning"
            os.environ["PYTHONWARNINGS"] = ",".join(filter(None, quiet))
            preload = ["distributed", "pandas", "scipy.special", "llvmlite.binding"]
            get_mp_context().set_forkserver_preload([*preload, "relaysim.execution.sweep"])
        folder = self._folder(None)
        dask.config.set({"temporary-directory": folder})
        self._always.callback(_kill_descendants)
        warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged")
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=workers > 1,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=_LOOPBACK,
            worker_dashboard_address=_LOOPBACK,
            scheduler_kwargs=self._dashboard(),
            dashboard=False,  # the workers' own, which would have each of them import Bokeh
            memory_limit=0,  # results leave at once, so never spill them to disk
            local_directory=folder,
            silence_logs=logging.CRITICAL,  # the driver reports a failed task, once
        )
        log.info("Started a local Dask cluster with %d worker(s)", workers)
        # The workers hold nothing of value, so they are killed rather than waited for.
        self._graceful.callback(_forbid_restarts, cluster)
        return cluster, workers

    def _slurm(self, seconds: float) -> tuple[Any, int]:
        from dask_jobqueue import SLURMCluster

        slurm = self._execution.slurm
        self._scratch.mkdir(parents=True, exist_ok=True)
        keys = self._folder(self._scratch)
        if any(shlex.quote(text) != text for text in (keys, sys.executable)):
            raise RelaysimError(
                f"`cluster: slurm` cannot use {self._scratch} or {sys.executable}: dask-jobqueue "
                "does not quote paths. Use folders without spaces or special characters."
            )
        jobs = min(slurm.jobs, math.ceil(seconds / (SECONDS_PER_WORKER * slurm.cores)))
        place = {"interface": slurm.interface} if slurm.interface else {}
        threads = ("OMP", "OPENBLAS", "MKL")
        cluster = SLURMCluster(
            account=slurm.account,
            queue=slurm.partition,
            job_name="relaysim-worker",
            cores=slurm.cores,
            processes=slurm.cores,
            memory=f"{slurm.cores}GiB",
            walltime=str(slurm.minutes or 60),
            interface=slurm.interface,
            security=True,
            shared_temp_directory=keys,
            log_directory=str(self._scratch),
            death_timeout=60,
            scheduler_options=self._dashboard() | place,
            worker_extra_args=["--no-dashboard", "--dashboard-address", _LOOPBACK],
            job_script_prologue=[f"export {name}_NUM_THREADS=1" for name in threads],
            silence_logs="error",
        )
        self._graceful.callback(cluster.close)
        # One job is always asked for, so a worker lost to its time limit is replaced.
        cluster.adapt(minimum_jobs=1, maximum_jobs=max(1, jobs), target_duration="1s")
        log.info("Started a Dask cluster of up to %d SLURM job(s)", max(1, jobs))
        return cluster, max(1, jobs) * slurm.cores

    def _existing(self) -> Any:
        from distributed import Client, Security

        execution, security = self._execution, None
        if tls := execution.tls:
            security = Security(
                tls_ca_file=tls.ca_file,
                tls_client_cert=tls.cert_file,
                tls_client_key=tls.key_file,
                require_encryption=True,
            )
        if execution.scheduler_file and not Path(execution.scheduler_file).is_file():
            raise RelaysimError(
                f"`scheduler_file`: {execution.scheduler_file} is missing. Start the scheduler."
            )
        try:
            client = Client(
                execution.scheduler,
                scheduler_file=execution.scheduler_file,
                security=security,
                set_as_default=False,
                timeout=20,
            )
        except (OSError, ValueError) as error:
            raise RelaysimError(
                f"Cannot reach the Dask scheduler under `execution`: {error}"
            ) from None
        self._graceful.callback(client.close)
        if not client.nthreads():
            print("The Dask scheduler has no workers yet; waiting.", file=sys.stderr, flush=True)
        return client


def _forbid_restarts(cluster: Any) -> None:
    from distributed.core import Status

    for nanny in cluster.workers.values():
        nanny.status = Status.closing


def _kill_descendants() -> None:
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):  # it tidies up, then leaves
                child.kill()
