"""What a job is given, and the jobs that compute: compile, codebook and sweep."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from relaysim.codebooks.files import Codebook, encode_codebook
from relaysim.common.constants import CELL_SIZE
from relaysim.execution.clusters import Cluster
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.pool import DaskPool, Pool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Outcome, open_sweep
from relaysim.execution.time_left import Status, Timer
from relaysim.files.atomic import write_whole
from relaysim.kernels.warmup import warm_up
from relaysim.montecarlo.curve import Curve
from relaysim.pipeline import layout
from relaysim.pipeline.job_log import log
from relaysim.pipeline.plan import Plan
from relaysim.store.store import Store


@dataclass
class Job:
    """One run of a rule, with the files that the rule names. `id` is like `sweep/fig2`."""

    plan: Plan
    id: str
    threads: int
    inputs: list[Path]
    outputs: list[Path]

    def __post_init__(self) -> None:
        self.rule, _, self.name = self.id.partition("/")
        self._computes = self.rule in ("codebook", "sweep")
        self._written = 0.0

    def codebooks(self, curves: Sequence[Curve]) -> dict[str, Codebook]:
        """Return the curves' designed codebooks from the store, computing what it lacks."""
        with self._opened(curves) as (store, pool):
            return CodebookDesign(curves, store).run(pool)

    def outcomes(self, curves: Sequence[Curve]) -> list[Outcome]:
        """Return the curves' outcomes from the store, computing what it lacks."""
        with self._opened(curves) as (store, pool):
            return open_sweep(curves, store, pool).run(pool)

    @contextlib.contextmanager
    def _opened(self, curves: Sequence[Curve]) -> Iterator[tuple[Store, Pool]]:
        """Open the store and a pool. The store is flushed before the cluster is stopped."""
        execution, scratch = self.plan.study.execution, self.plan.root / layout.INTERNAL / "dask"
        size = execution.task_realizations
        shards_per_task = math.ceil(size / CELL_SIZE) if size else None
        with (
            Cluster(execution, self.threads, scratch, waiting=self._wait) as cluster,
            Store(self.plan.study.store, store_keys(curves)) as store,
        ):
            self._status = self.plan.status(self.id) if self._computes else Status()
            self._status.threads = self.threads
            pool = DaskPool(cluster.connect, self._report, shards_per_task)
            self._timer = pool.timer = Timer(self._status)
            yield store, pool

    def _write_status(self) -> None:
        self._written = time.monotonic()
        with contextlib.suppress(OSError):
            write_whole(self.plan.root / layout.progress(self.id), self._status.model_dump_json())

    def _wait(self, state: str | None) -> None:
        if state or self._status.waiting:
            self._timer.pause()  # time in a queue says nothing of the speed
        self._status.waiting = state or ""
        self._write_status()

    def _report(self) -> None:
        if not self._written and not self._computes:
            log.warning("The store has lost cells that %s needs. Computing them again.", self.id)
        if time.monotonic() > self._written + 0.5:
            self._write_status()


def run_compile(job: Job) -> None:
    """Put a kernel into the kernel cache."""
    kernel, sizes = job.name.split("-")
    warm_up(kernel, *map(int, sizes.split("x")))
    job.outputs[0].touch()


def run_codebook(job: Job) -> None:
    """Put every draw of a codebook into the store, and export it."""
    (flag, folder), curves = job.outputs, job.plan.codebooks[job.name]
    codebooks = job.codebooks(curves)
    for curve in curves:
        for suffix in (".npz", ".mat"):
            content = encode_codebook(codebooks[curve.codebook_key], suffix)
            write_whole(folder / f"seed-{curve.settings.codebook_seed}{suffix}", content)
    flag.touch()


def run_sweep(job: Job) -> None:
    """Put a sweep's cells into the store."""
    job.outcomes(job.plan.sweeps[job.name])
    job.outputs[0].touch()
