"""Designing codebooks shard by shard, computing only what the store lacks."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from relaysim.codebooks.files import Codebook
from relaysim.codebooks.msc import by_wins
from relaysim.codebooks.training import held_out_count
from relaysim.common.algebra import Array
from relaysim.execution.estimates import experiment_seconds
from relaysim.execution.pool import Pool, Work
from relaysim.montecarlo.codebook_tasks import LloydTask, WinsTask, candidates
from relaysim.montecarlo.curve import Curve
from relaysim.store.store import Store

_EXPERIMENTS_PER_SHARD = 200


def _ranges(curve: Curve) -> Iterator[tuple[int, int]]:
    """Yield the shards of the training experiments, then those of the held-out ones."""
    count = curve.settings.msc_experiments
    total = count + held_out_count(count)
    if curve.settings.codebook == "lloyd":
        yield 0, total
        return
    for first, last in ((0, count), (count, total)):
        for start in range(first, last, _EXPERIMENTS_PER_SHARD):
            yield start, min(start + _EXPERIMENTS_PER_SHARD, last)


def _task(curve: Curve, start: int, stop: int) -> LloydTask | WinsTask:
    recorded = curve.recorded(start, stop, training=True)
    if curve.settings.codebook == "lloyd":
        return LloydTask(curve.settings, recorded)
    return WinsTask(curve.settings, start, stop, recorded)


class CodebookDesign:
    """The design of the `msc` and `lloyd` codebooks that some curves use."""

    def __init__(self, curves: Iterable[Curve], store: Store) -> None:
        self._curves = {curve.codebook_key: curve for curve in curves if curve.designed}
        self._store = store
        self._sums: dict[tuple[str, bool], Array] = {}
        self.work: list[Work] = []
        self.shards = 0
        for key, curve in self._curves.items():
            for start, stop in _ranges(curve):
                self.shards += 1
                if (stored := store.get(key, start, stop, 0.0)) is not None:
                    self._add(key, start, stored)
                    continue
                seconds = (stop - start) * experiment_seconds(curve.settings)
                finish = partial(self._finish, key, start, stop)
                self.work.append(Work(seconds, partial(_task, curve, start, stop), finish))

    def _add(self, key: str, start: int, result: Array) -> None:
        part = key, start >= self._curves[key].settings.msc_experiments
        self._sums[part] = self._sums[part] + result if part in self._sums else result

    def _finish(self, key: str, start: int, stop: int, result: Array) -> None:
        self._store.put(key, start, stop, [0.0], result[np.newaxis])
        self._add(key, start, result)

    def run(self, pool: Pool) -> dict[str, Codebook]:
        """Return the codebooks by their keys. MSC's holds all candidates, ranked."""
        pool.run(self.work)
        found = {}
        for key, curve in self._curves.items():
            trained = self._sums[key, False]
            if curve.settings.codebook == "lloyd":
                found[key] = Codebook(trained)
            else:
                order, fresh = by_wins(trained), self._sums[key, True]
                found[key] = Codebook(
                    candidates(curve.settings)[order], trained[order], fresh[order]
                )
        return found
