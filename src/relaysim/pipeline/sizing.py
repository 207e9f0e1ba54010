"""The cores, memory and time that a job asks for, estimated from its work."""

import math
import os
from collections.abc import Collection
from dataclasses import dataclass

from relaysim.execution.clusters import SECONDS_PER_WORKER, usable_cpus
from relaysim.pipeline.plan import Job, Plan

_HEAVY = ("codebook", "sweep")


@dataclass(frozen=True)
class Machine:
    """Where the jobs `due` will run: on `cores` local cores, or with None on a cluster."""

    plan: Plan
    due: Collection[Job]
    cores: int | None

    def _workers(self, job: Job) -> int:
        execution = self.plan.study.execution
        elsewhere = execution.cluster == "slurm" or execution.scheduler or execution.scheduler_file
        if job.rule not in _HEAVY or elsewhere:
            return 1
        if self.cores is None:
            return min(execution.workers or math.ceil(job.seconds / 10), execution.slurm.cores)
        # Short jobs run side by side, each with its share of the cores. Long ones take them all.
        cpus = min(self.cores, usable_cpus())
        peers = sum(other.seconds for other in {*self.due, job} if other.rule == job.rule)
        share = max(cpus * job.seconds / peers, job.seconds / 30)
        worthwhile = math.ceil(min(share, job.seconds / SECONDS_PER_WORKER))
        return min(execution.workers or worthwhile, cpus)

    def threads(self, job: Job) -> int:
        """Return the threads to book. With more --cores than CPUs, fewer jobs must run at once."""
        return self._workers(job) * max(1, (self.cores or 0) // usable_cpus())

    def memory_mb(self, job: Job) -> int:
        """Return a gigabyte for the driver and for each worker, and room for channel files."""
        files = {curve.channel_file.path for curve in self.plan.study.curves if curve.channel_file}
        return 1000 * (1 + self._workers(job)) + sum(4 * os.path.getsize(f) for f in files) // 10**6

    def minutes(self, job: Job) -> int:
        """Return a time limit that allows for cores four times slower than the estimate's."""
        return math.ceil(10 + 4 * job.seconds / self._workers(job) / 60)
