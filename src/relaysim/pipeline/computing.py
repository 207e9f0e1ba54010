"""The jobs that compute: compile, codebook and sweep."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relaysim.codebooks.files import encode_codebook, read_codebook
from relaysim.common.algebra import Array
from relaysim.common.array_files import encode_arrays
from relaysim.common.atomic import write_whole
from relaysim.common.constants import CELL_SIZE
from relaysim.config.execution import Execution
from relaysim.execution.clusters import Cluster
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.pool import DaskPool, Pool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Outcome, Sweep
from relaysim.montecarlo.curve import Curve
from relaysim.pipeline import layout
from relaysim.store.store import Store


@dataclass(frozen=True)
class Resources:
    """What a job has to compute with."""

    root: Path
    store: Path
    execution: Execution
    threads: int
    report: Callable[[float, float], None]

    @contextmanager
    def opened(self, curves: Sequence[Curve]) -> Iterator[tuple[Store, Pool]]:
        """Open the store and a pool. The store is flushed before the cluster is stopped."""
        size = self.execution.task_realizations
        with (
            Cluster(self.execution, self.threads, self.root / layout.INTERNAL / "dask") as cluster,
            Store(self.store, store_keys(curves)) as store,
        ):
            yield store, DaskPool(cluster.connect, self.report, size and -(-size // CELL_SIZE))


def link_name(curve: Curve) -> str:
    """Return the name of the job that designs a curve's codebook."""
    return f"{curve.settings.codebook}-{curve.link_key[:8]}"


def codebook_path(root: Path, curve: Curve) -> Path:
    """Return the file of a curve's designed codebook."""
    return root / layout.codebook_file(link_name(curve), curve.settings.codebook_seed)


def designed_codebooks(root: Path, curves: Sequence[Curve]) -> dict[str, Array]:
    """Read the entries of the curves' designed codebooks, by key."""
    paths = {curve.codebook_key: codebook_path(root, curve) for curve in curves if curve.designed}
    return {key: read_codebook(path).entries for key, path in paths.items()}


def design_codebooks(curves: Sequence[Curve], resources: Resources) -> None:
    """Write every draw of one link's codebook."""
    with resources.opened(curves) as (store, pool):
        codebooks = CodebookDesign(curves, store).run(pool)
    for curve in curves:
        for suffix in (".npz", ".mat"):
            content = encode_codebook(codebooks[curve.codebook_key], suffix)
            write_whole(codebook_path(resources.root, curve).with_suffix(suffix), content)


def sweep(curves: dict[str, Curve], path: Path, resources: Resources) -> None:
    """Write the summed tallies of curves, under the names that they are given by."""
    listed = list(curves.values())
    with resources.opened(listed) as (store, pool):
        outcomes = Sweep(listed, store, designed_codebooks(resources.root, listed)).run(pool)
    arrays = {
        f"{name}_{part}": array
        for name, outcome in zip(curves, outcomes, strict=True)
        for part, array in vars(outcome).items()
    }
    write_whole(path, encode_arrays(".npz", arrays))


def read_outcome(path: Path, name: str) -> Outcome:
    """Read one curve of what `sweep` wrote."""
    with np.load(path, allow_pickle=False) as arrays:
        return Outcome(arrays[f"{name}_tallies"], arrays[f"{name}_blocks"])
