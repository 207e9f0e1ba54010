"""Taking curves to their full number of realizations, computing only the cells that are missing.

A point sums its cells strictly in order, so its bits do not depend on which were stored, on the
order in which the others arrive, or on how they were bundled.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import CELL_SIZE
from relaysim.execution.estimates import realization_seconds, sweep_seconds
from relaysim.execution.pool import Pool, Work
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.designing import Cell
from relaysim.montecarlo.power import check_powers
from relaysim.montecarlo.shard import QUANTISER_BLOCKS, QuantiserTask, ShardTask
from relaysim.montecarlo.stopping import enough, next_checkpoint
from relaysim.store.store import Store

log = logging.getLogger("relaysim")


@dataclass(frozen=True)
class Outcome:
    """A curve's tallies [SNRs, rows, groups], and the realizations [SNRs] behind them."""

    tallies: Array
    blocks: Array


@dataclass(eq=False)
class _Point:
    curve: Curve
    snr_db: float
    tally: Array
    goal: int
    done: int = 0

    @property
    def finished(self) -> bool:
        return self.done == self.goal


_Points = tuple[_Point, ...]


def _runs(points: _Points, results: Sequence[Array], key: str) -> dict[str, dict[float, Array]]:
    """Sort results by a key of their curves, then by SNR."""
    runs: dict[str, dict[float, Array]] = {}
    for point, result in zip(points, results, strict=True):
        runs.setdefault(getattr(point.curve, key), {})[point.snr_db] = result
    return runs


class Sweep:
    """The state of some curves. `designed` gives the entries of trained codebooks by key."""

    def __init__(
        self, curves: Sequence[Curve], store: Store, designed: Mapping[str, Array]
    ) -> None:
        self._store, self._codebooks = store, dict(designed)
        self._points = [
            [
                _Point(curve, snr_db, curve.layout.empty(), next_checkpoint(curve.settings, 0))
                for snr_db in curve.settings.snr_db
            ]
            for curve in curves
        ]
        self._by_key: dict[str, list[_Point]] = {}
        for points in self._points:
            self._by_key.setdefault(points[0].curve.key, []).extend(points)
        self._fresh: dict[str, dict[tuple[float, int, int], Array]] = {k: {} for k in self._by_key}
        self._levels: dict[tuple[str, float], Array] = {}
        self.computed = 0
        """Blocks simulated so far, over all curves and SNRs."""

    def run(self, pool: Pool) -> list[Outcome]:
        """Return each curve's outcome."""
        while shards := self.missing():
            pool.expect(
                sweep_seconds(
                    (p.curve, p.snr_db, p.done) for p in chain(*self._points) if not p.finished
                )
            )
            pool.run(self.quantiser_work(point for *_, points in shards for point in points))
            pool.run(self.shard_work(shards))
        total = sum(point.done for points in self._points for point in points)
        log.info("Simulated %d blocks; the curves hold %d", self.computed, total)
        for points in self._points:
            for point in points:
                check_powers(point.curve, point.snr_db, point.tally, point.done)
        return [
            Outcome(np.stack([p.tally for p in points]), np.array([p.done for p in points]))
            for points in self._points
        ]

    def _advance(self, key: str) -> None:
        """Add the cells that are at hand to the points of one key, shard by shard."""
        moving, fresh = self._by_key[key], self._fresh[key]
        while moving:
            moving = [point for point in moving if not point.finished and self._step(point)]
        slowest = min((p.done for p in self._by_key[key] if not p.finished), default=np.inf)
        for cell in [cell for cell in fresh if cell[1] < slowest]:
            del fresh[cell]

    def _step(self, point: _Point) -> bool:
        key, settings = point.curve.key, point.curve.settings
        stop = min(point.done + CELL_SIZE, point.goal)
        cell = self._fresh[key].get((point.snr_db, point.done, stop))
        if cell is None:
            cell = self._store.get(key, point.done, stop, point.snr_db)
        if cell is None:
            return False
        point.tally += cell
        if point.done == 0:  # a broken power limit should not wait for the end of the run
            check_powers(point.curve, point.snr_db, point.tally, stop)
        point.done = stop
        errors = point.tally[point.curve.layout.total["ser"]]
        if point.finished and not enough(settings, errors, stop):
            point.goal = next_checkpoint(settings, stop)
        return True

    def missing(self, to_the_cap: bool = False) -> list[tuple[int, int, _Points]]:
        """Return what the next checkpoints need: ranges of realizations, by design key."""
        by_design: dict[str, list[_Point]] = {}
        for key, points in self._by_key.items():
            self._advance(key)
            by_design.setdefault(points[0].curve.design_key, []).extend(
                p for p in points if not p.finished
            )
        shards = []
        shared: dict[_Points, _Points] = {}
        for points in filter(None, by_design.values()):
            goals = {p: p.curve.settings.realizations if to_the_cap else p.goal for p in points}
            for start in range(min(p.done for p in points), max(goals.values()), CELL_SIZE):
                ranges: dict[tuple[int, int], dict[tuple[str, float], _Point]] = {}
                for point in (p for p in points if p.done <= start < goals[p]):
                    key, stop = point.curve.key, min(start + CELL_SIZE, goals[point])
                    begin = self._store.longest(key, start, stop, point.snr_db)
                    if begin < stop and (point.snr_db, start, stop) not in self._fresh[key]:
                        ranges.setdefault((begin, stop), {})[key, point.snr_db] = point
                for span, cells in ranges.items():
                    members = tuple(cells.values())
                    shards.append((*span, shared.setdefault(members, members)))
        return shards

    def codebook(self, curves: Iterable[Curve]) -> Array | None:
        """Return as many entries as the largest of these curves uses."""
        largest = max(curves, key=lambda curve: curve.settings.index_bits)
        if not largest.scheme.switched:
            return None
        key, size = largest.codebook_key, largest.entries
        if not largest.designed and len(self._codebooks.get(key, ())) < size:
            self._codebooks[key] = largest.plain_codebook()
        return self._codebooks[key][:size]

    def levels(self, curve: Curve, snr_db: float) -> Array | None:
        """Return a quantiser that has been trained."""
        return self._levels.get((curve.quantiser_key, snr_db))

    def quantiser_work(self, points: Iterable[_Point] | None = None) -> list[Work]:
        """Return the training of the quantisers that are not in the store."""
        by_design: dict[str, dict[tuple[str, float], _Point]] = {}
        for point in dict.fromkeys(chain(*self._points) if points is None else points):
            curve, which = point.curve, (point.curve.quantiser_key, point.snr_db)
            if curve.quantised and which not in self._levels:
                if (stored := self._store.get(which[0], 0, 0, point.snr_db)) is not None:
                    self._levels[which] = stored
                else:
                    by_design.setdefault(curve.design_key, {})[which] = point
        return [self._training(tuple(group.values())) for group in by_design.values()]

    def _training(self, points: _Points) -> Work:
        lead = points[0].curve
        count = QUANTISER_BLOCKS
        if lead.channel_file:
            count = min(count, lead.settings.training_realizations or 0)

        def build() -> QuantiserTask:
            cells = tuple(Cell(point.curve, point.snr_db) for point in points)
            codebook = self.codebook(cell.curve for cell in cells)
            return QuantiserTask(cells, 0, count, codebook, lead.recorded(0, count, training=True))

        def finish(results: list[Array]) -> None:
            for key, levels in _runs(points, results, "quantiser_key").items():
                self._store.put(key, 0, 0, list(levels), np.stack(list(levels.values())))
                self._levels |= {(key, snr_db): found for snr_db, found in levels.items()}

        each = realization_seconds((point.curve, point.snr_db) for point in points)
        return Work(count * each, build, finish)

    def shard_work(self, shards: Sequence[tuple[int, int, _Points]]) -> list[Work]:
        """Return the work that `missing` describes."""
        kinds = {points for *_, points in shards}
        each = {
            points: realization_seconds((p.curve, p.snr_db) for p in points) for points in kinds
        }
        work = []
        for shard in shards:
            begin, stop, points = shard
            build, finish = partial(self._task, *shard), partial(self._finish, *shard)
            work.append(Work((stop - begin) * each[points], build, finish))
        return work

    def _task(self, begin: int, stop: int, points: _Points) -> ShardTask | None:
        start, cells = begin - begin % CELL_SIZE, []
        for point in points:
            curve, snr_db = point.curve, point.snr_db
            so_far = self._store.get(curve.key, start, begin, snr_db) if begin > start else None
            if begin > start and so_far is None:
                return None  # the part to continue from is damaged; the next round starts afresh
            cells.append(Cell(curve, snr_db, self.levels(curve, snr_db), so_far))
        codebook = self.codebook(cell.curve for cell in cells)
        return ShardTask(tuple(cells), begin, stop, codebook, cells[0].curve.recorded(begin, stop))

    def _finish(self, begin: int, stop: int, points: _Points, tallies: list[Array]) -> None:
        start = begin - begin % CELL_SIZE
        self.computed += (stop - begin) * len(points)
        for key, cells in _runs(points, tallies, "key").items():
            self._store.put(key, start, stop, list(cells), np.stack(list(cells.values())))
            self._fresh[key] |= {(snr_db, start, stop): cell for snr_db, cell in cells.items()}
            self._advance(key)
