"""Training codebooks shard by shard, computing only what the store lacks."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from relaysim.codebooks.files import Codebook
from relaysim.codebooks.recipe import Recipe
from relaysim.common.algebra import Array
from relaysim.execution.estimates import training_seconds
from relaysim.execution.pool import Pool
from relaysim.execution.work import Code, Forecast, Work
from relaysim.montecarlo.curve import Curve
from relaysim.store.store import Store

_EXPERIMENTS_PER_SHARD = 200


def _ranges(recipe: Recipe) -> Iterator[tuple[int, int]]:
    """Yield the shards of the training experiments, then those of the held-out ones."""
    count, total = recipe.experiments
    if not recipe.method.scores:
        yield 0, total
        return
    for first, last in ((0, count), (count, total)):
        for start in range(first, last, _EXPERIMENTS_PER_SHARD):
            yield start, min(start + _EXPERIMENTS_PER_SHARD, last)


def _task(curve: Curve, start: int, stop: int) -> Callable[[], Array]:
    recorded = curve.recorded(start, stop, training=True)
    if curve.recipe.method.scores:
        return partial(curve.recipe.score, start, stop, recorded)
    return partial(curve.recipe.entries, recorded)


def _point(recipe: Recipe) -> float:
    """Return where a shard is stored: all sizes share their scores, but not their entries."""
    return 0.0 if recipe.method.scores else float(recipe.size)


class CodebookDesign:
    """The design of the trained codebooks that some curves use."""

    def __init__(self, curves: Iterable[Curve], store: Store) -> None:
        by_size = sorted((c for c in curves if c.designed), key=lambda curve: curve.entries)
        self._curves = {curve.codebook_key: curve for curve in by_size}  # the largest of each
        self._store = store
        self._sums: dict[tuple[str, bool], Array] = {}
        self._waiting: dict[str, dict[int, tuple[int, Array]]] = {key: {} for key in self._curves}
        self._summed_to = dict.fromkeys(self._curves, 0)
        self.work: list[Work] = []
        self.shards = 0
        for key, curve in self._curves.items():
            each, code = training_seconds(curve.recipe), Code.of([curve])
            for start, stop in _ranges(curve.recipe):
                self.shards += 1
                if (stored := store.get(key, start, stop, _point(curve.recipe))) is not None:
                    self._add(key, start, stop, stored)
                    continue
                build = partial(_task, curve, start, stop)
                finish = partial(self._finish, key, start, stop)
                guessed = not curve.speed_is_known
                self.work.append(Work((stop - start) * each, build, finish, guessed, code))

    def _add(self, key: str, start: int, stop: int, result: Array) -> None:
        """Sum the shards strictly in order, so that the bits do not depend on their arrival."""
        waiting = self._waiting[key]
        waiting[start] = stop, result
        while (start := self._summed_to[key]) in waiting:
            self._summed_to[key], result = waiting.pop(start)
            part = key, start >= self._curves[key].settings.msc_experiments
            self._sums[part] = self._sums[part] + result if part in self._sums else result

    def _finish(self, key: str, start: int, stop: int, result: Array) -> None:
        self._store.put(key, start, stop, [_point(self._curves[key].recipe)], result[np.newaxis])
        self._add(key, start, stop, result)

    def forecast(self) -> Forecast:
        """Return what the store lacks."""
        seconds = sum(unit.seconds for unit in self.work)
        return Forecast(0, self.shards, self.shards - len(self.work), seconds)

    def run(self, pool: Pool) -> dict[str, Codebook]:
        """Return the codebooks by their keys. One may hold more entries than are needed."""
        pool.run(self.work, self._store.flush_if_due)
        found = {}
        for key, curve in self._curves.items():
            recipe = curve.recipe
            if not recipe.method.scores:
                found[key] = Codebook(self._sums[key, False])
                continue
            recorded = curve.recorded(0, recipe.experiments[1], training=True)
            found[key] = recipe.design(recorded, (self._sums[key, False], self._sums[key, True]))
        return found
