"""Training codebooks shard by shard, computing only what the store lacks."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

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
_CANDIDATES_PER_SHARD = 100


def _ranges(recipe: Recipe) -> Iterator[tuple[int, int]]:
    """Yield the shards of the training experiments, then those of the further ones."""
    count, total = recipe.experiments
    if not recipe.method.scores:
        yield 0, total
        return
    size = _CANDIDATES_PER_SHARD if recipe.method.trains_for else _EXPERIMENTS_PER_SHARD
    for first, last in ((0, count), (count, total)):
        for start in range(first, last, size):
            yield start, min(start + size, last)


def _makes_candidates(recipe: Recipe, start: int) -> bool:
    return bool(recipe.method.trains_for) and start >= recipe.experiments[0]


def _point(recipe: Recipe) -> float:
    """Return where a shard is stored: all sizes share their scores, but not their entries."""
    return 0.0 if recipe.method.scores else float(recipe.size)


class _Total:
    """Joins shards strictly in order, so that the bits do not depend on their arrival."""

    def __init__(self, start: int, stacked: bool) -> None:
        self._next, self._stacked = start, stacked
        self._waiting: dict[int, tuple[int, Array]] = {}
        self._parts: list[Array] = []

    def add(self, start: int, stop: int, result: Array) -> None:
        self._waiting[start] = stop, result
        while self._next in self._waiting:
            self._next, result = self._waiting.pop(self._next)
            self._parts.append(self._parts.pop() + result if self._summing else result)

    @property
    def _summing(self) -> bool:
        return bool(self._parts) and not self._stacked

    @cached_property
    def value(self) -> Array:
        return np.concatenate(self._parts)


class CodebookDesign:
    """The design of the trained codebooks that some curves use."""

    def __init__(self, curves: Iterable[Curve], store: Store) -> None:
        by_size = sorted((c for c in curves if c.designed), key=lambda curve: curve.entries)
        self._curves = {curve.codebook_key: curve for curve in by_size}  # the largest of each
        self._store = store
        self._totals: dict[str, list[_Total]] = {}  # of the training and the further experiments
        self._candidate_work: list[Work] = []
        self._scoring_work: list[Work] = []
        self.shards = 0
        for key, curve in self._curves.items():
            recipe, code = curve.recipe, Code.of([curve])
            each, stacked = training_seconds(recipe), bool(recipe.method.trains_for)
            self._totals[key] = [_Total(first, stacked) for first in (0, recipe.experiments[0])]
            for start, stop in _ranges(recipe):
                self.shards += 1
                if (stored := store.get(key, start, stop, _point(recipe))) is not None:
                    self._add(key, start, stop, stored)
                    continue
                build = partial(self._task, key, start, stop)
                finish = partial(self._finish, key, start, stop)
                work = Work((stop - start) * each, build, finish, not curve.speed_is_known, code)
                first = _makes_candidates(recipe, start)
                (self._candidate_work if first else self._scoring_work).append(work)

    @property
    def work(self) -> list[Work]:
        """All that the store lacks."""
        return self._candidate_work + self._scoring_work

    def _task(self, key: str, start: int, stop: int) -> Callable[[], Array]:
        recipe = self._curves[key].recipe
        recorded = self._curves[key].recorded(start, stop, training=True)
        if not recipe.method.scores:
            return partial(recipe.entries, recorded)
        if _makes_candidates(recipe, start):
            return partial(recipe.candidates, start, stop, recorded)
        candidates = self._totals[key][1].value if recipe.method.trains_for else None
        return partial(recipe.score, start, stop, recorded, candidates)

    def _add(self, key: str, start: int, stop: int, result: Array) -> None:
        is_further = start >= self._curves[key].settings.msc_experiments
        self._totals[key][is_further].add(start, stop, result)

    def _finish(self, key: str, start: int, stop: int, result: Array) -> None:
        self._store.put(key, start, stop, [_point(self._curves[key].recipe)], result[np.newaxis])
        self._add(key, start, stop, result)

    def forecast(self) -> Forecast:
        """Return what the store lacks."""
        seconds = sum(unit.seconds for unit in self.work)
        return Forecast(0, self.shards, self.shards - len(self.work), seconds)

    def run(self, pool: Pool) -> dict[str, Codebook]:
        """Return the codebooks by their keys. One may hold more entries than are needed."""
        for work in filter(None, (self._candidate_work, self._scoring_work)):
            pool.run(work, self._store.flush_if_due)
        found = {}
        for key, curve in self._curves.items():
            recipe, (training, further) = curve.recipe, self._totals[key]
            if not recipe.method.scores:
                found[key] = Codebook(training.value)
                continue
            recorded = curve.recorded(0, recipe.experiments[1], training=True)
            found[key] = recipe.design(recorded, (training.value, further.value))
        return found
