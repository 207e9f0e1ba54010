"""The cores, memory and time that a job asks for, estimated from its work."""

import math
from collections.abc import Collection

from relaysim.execution.clusters import SECONDS_PER_WORKER, usable_cpus
from relaysim.execution.estimates import driver_megabytes
from relaysim.execution.sbatch import Request
from relaysim.pipeline.plan import Plan

_DRIVER_MINUTES = 60  # its workers may wait in the queue


def _only_drives(plan: Plan) -> bool:
    execution = plan.study.execution
    return bool(execution.cluster == "slurm" or execution.scheduler or execution.scheduler_file)


def workers(plan: Plan, job: str, cores: int | None, due: Collection[str] = ()) -> int:
    """Return a job's workers, when the jobs `due` share `cores`, or with None on a cluster."""
    execution, seconds = plan.study.execution, plan.seconds[job]
    if _only_drives(plan):
        return 1
    if cores is None:
        return min(execution.workers or math.ceil(seconds / 10), execution.slurm.cores)
    # Short jobs run side by side, each with its share of the cores. Long ones take them all.
    rule, cpus = job.split("/")[0], min(cores, usable_cpus())
    peers = sum(plan.seconds[other] for other in {*due, job} if other.startswith(f"{rule}/"))
    share = max(cpus * seconds / peers, seconds / 30)
    return min(execution.workers or math.ceil(min(share, seconds / SECONDS_PER_WORKER)), cpus)


def request(plan: Plan, job: str, workers: int, attempt: int = 1) -> Request:
    """Return what a job needs. Memory and time double for its second and its third attempt.

    The driver and each worker get a gigabyte, beside the tallies and the channel files. The time
    allows for cores four times slower.
    """
    memory_mb = 1000 * (1 + workers) + driver_megabytes(plan.curves_of(job))
    slurm, cores, margin = plan.study.execution.slurm, workers, 10
    if _only_drives(plan):
        cores, margin = slurm.jobs * slurm.cores, _DRIVER_MINUTES
    minutes = math.ceil(margin + 4 * plan.seconds[job] / cores / 60)
    factor = 2 ** min(attempt - 1, 2)
    return Request(workers, factor * memory_mb, factor * minutes)
