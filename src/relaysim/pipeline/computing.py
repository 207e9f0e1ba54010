"""What a job is given, and the jobs that compute: compile, codebook and sweep."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from relaysim.codebooks.files import Codebook, encode_codebook
from relaysim.common.atomic import write_whole
from relaysim.common.constants import CELL_SIZE
from relaysim.execution.clusters import Cluster
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.pool import DaskPool, Pool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Outcome, Sweep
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
        self._written = 0.0

    def codebooks(self, curves: Sequence[Curve]) -> dict[str, Codebook]:
        """Return the curves' designed codebooks from the store, computing what it lacks."""
        with self._opened(curves) as (store, pool):
            return CodebookDesign(curves, store).run(pool)

    def outcomes(self, curves: Sequence[Curve]) -> list[Outcome]:
        """Return the curves' outcomes from the store, computing what it lacks."""
        with self._opened(curves) as (store, pool):
            designed = CodebookDesign(curves, store).run(pool)
            entries = {key: codebook.entries for key, codebook in designed.items()}
            return Sweep(curves, store, entries).run(pool)

    @contextlib.contextmanager
    def _opened(self, curves: Sequence[Curve]) -> Iterator[tuple[Store, Pool]]:
        """Open the store and a pool. The store is flushed before the cluster is stopped."""
        execution, scratch = self.plan.study.execution, self.plan.root / layout.INTERNAL / "dask"
        size = execution.task_realizations
        shards_per_task = math.ceil(size / CELL_SIZE) if size else None
        with (
            Cluster(execution, self.threads, scratch, waiting=self._say) as cluster,
            Store(self.plan.store, store_keys(curves)) as store,
        ):
            yield store, DaskPool(cluster.connect, self._report, shards_per_task)

    def _say(self, state: str | None) -> None:
        with contextlib.suppress(OSError):
            write_whole(self.plan.root / layout.progress(self.id), state or "0")

    def _report(self, done: float, total: float) -> None:
        now = time.monotonic()
        if not self._written and self.rule not in ("codebook", "sweep"):
            log.warning("The store has lost cells that %s needs. Computing them again.", self.id)
        if now > self._written + 0.5:
            self._written = now
            self._say(f"{done / total:.4f}")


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
