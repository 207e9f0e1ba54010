"""The cores, memory and time that a job asks for, estimated from its work."""

import math
from collections.abc import Collection
from itertools import accumulate

from relaysim.execution.clusters import usable_cpus, worthwhile_workers
from relaysim.execution.estimates import driver_megabytes, worker_megabytes
from relaysim.execution.sbatch import Request
from relaysim.pipeline.plan import Plan

_DRIVER_MINUTES = 60  # its workers may wait in the queue


def _share(plan: Plan, job: str, cpus: int, due: Collection[str]) -> int:
    """Share the CPUs out among a rule's jobs by their work, so that all fit and end together."""
    rule = job.split("/")[0]
    peers = sorted(other for other in {*due, job} if other.startswith(f"{rule}/"))
    edges = [0.0, *accumulate(plan.seconds[peer] for peer in peers)]
    start, end = (round(cpus * edges[peers.index(job) + n] / edges[-1]) for n in (0, 1))
    return max(1, end - start)


def workers(plan: Plan, job: str, cores: int | None, due: Collection[str] = ()) -> int:
    """Return a job's workers, when the jobs `due` share `cores`, or with None on a cluster."""
    execution, seconds = plan.study.execution, plan.seconds[job]
    if not execution.is_local:
        return 1
    if cores is None:
        return min(execution.workers or math.ceil(seconds / 10), execution.slurm.cores)
    # Short jobs run side by side, each with its share of the cores. Long ones take them all.
    cpus = min(cores, usable_cpus())
    share = max(_share(plan, job, cpus, due), math.ceil(seconds / 30))
    return min(execution.workers or min(share, worthwhile_workers(seconds)), cpus)


def request(plan: Plan, job: str, workers: int, attempt: int = 1) -> Request:
    """Return what a job needs. Memory and time double for its second and its third attempt.

    The driver gets a gigabyte, beside the tallies and the channel files. The time allows for cores
    four times slower.
    """
    curves = plan.curves_of(job)
    memory_mb = 1000 + driver_megabytes(curves) + workers * worker_megabytes(curves)
    slurm, cores, margin = plan.study.execution.slurm, workers, 10
    if not plan.study.execution.is_local:
        cores, margin = slurm.jobs * slurm.cores, _DRIVER_MINUTES
    minutes = math.ceil(margin + 4 * plan.seconds[job] / cores / 60)
    factor = 2 ** min(attempt - 1, 2)
    return Request(workers, factor * memory_mb, factor * minutes)
