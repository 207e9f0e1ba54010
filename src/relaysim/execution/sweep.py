"""Taking curves to their full number of realizations, computing only the cells that are missing.

A point sums its cells strictly in order, so its bits do not depend on which were stored, on the
order in which the others arrive, or on how they were bundled.
"""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import TypeAlias

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import CELL_SIZE, GROUPS
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.estimates import realization_seconds, sweep_seconds
from relaysim.execution.pool import Pool
from relaysim.execution.shards import Point, Points, Span, missing_spans
from relaysim.execution.work import Code, Forecast, Work
from relaysim.montecarlo.cells import Cell, Shard
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.power import check_powers
from relaysim.montecarlo.shard import QUANTISER_BLOCKS, QuantiserTask, ShardTask
from relaysim.montecarlo.stopping import enough, next_checkpoint
from relaysim.rare_events.task import PopulationTask
from relaysim.store.origin import Versions, installed
from relaysim.store.store import Store

log = logging.getLogger("relaysim")

_SHARDS_PER_ROUND = 100_000  # each takes a kilobyte while it waits

_Cells: TypeAlias = dict[tuple[float, int, int], tuple[Array, Versions]]  # by SNR, start and stop


@dataclass(frozen=True)
class Outcome:
    """A curve's tallies [SNRs, rows, groups], and the realizations [SNRs] behind them."""

    tallies: Array
    blocks: Array
    versions: Versions = frozenset()  # of the libraries that computed its cells


def _runs(points: Points, results: Sequence[Array], key: str) -> dict[str, dict[float, Array]]:
    """Sort results by a key of their curves, then by SNR."""
    runs: dict[str, dict[float, Array]] = {}
    for point, result in zip(points, results, strict=True):
        runs.setdefault(getattr(point.curve, key), {})[point.snr_db] = result
    return runs


def _seconds_each(points: Points, sent: bool = True) -> float:
    return realization_seconds(((point.curve, point.snr_db) for point in points), sent)


def _code(points: Points) -> Code:
    return Code.of({point.curve.key: point.curve for point in points}.values())


class Sweep:
    """The state of some curves. `designed` gives the entries of trained codebooks by key."""

    def __init__(
        self, curves: Sequence[Curve], store: Store, designed: Mapping[str, Array]
    ) -> None:
        self._store, self._codebooks = store, dict(designed)
        self._tallies = [
            np.zeros((len(curve.settings.snr_db), curve.layout.rows, GROUPS)) for curve in curves
        ]
        self._points = [
            [
                Point(curve, snr_db, tally, next_checkpoint(curve.settings, 0))
                for snr_db, tally in zip(curve.settings.snr_db, tallies, strict=True)
            ]
            for curve, tallies in zip(curves, self._tallies, strict=True)
        ]
        self._by_key: dict[str, list[Point]] = {}
        # Schemes of unknown speed go first, so that the time left is soon known.
        for points in sorted(self._points, key=lambda points: points[0].curve.speed_is_known):
            self._by_key.setdefault(points[0].curve.key, []).extend(points)
        self._fresh: dict[str, _Cells] = {key: {} for key in self._by_key}
        self._levels: dict[tuple[str, float], Array] = {}
        self.computed = 0
        """Blocks simulated so far, over all curves and SNRs."""

    def run(self, pool: Pool) -> list[Outcome]:
        """Return each curve's outcome."""
        while spans := list(self._missing()):
            left = [(p.curve, p.snr_db, p.done) for p in chain(*self._points) if not p.finished]
            known = sweep_seconds(point for point in left if point[0].speed_is_known)
            guessed = sweep_seconds(point for point in left if not point[0].speed_is_known)
            pool.expect(known, guessed)
            training = self.quantiser_work(point for span in spans for point in span.points)
            pool.run(training, self._store.flush_if_due)
            shards = list(islice(self._shard_work(spans), _SHARDS_PER_ROUND))
            pool.run(shards, self._store.flush_if_due)
        every_point = list(chain(*self._points))
        total = sum(point.done for point in every_point)
        log.info("Simulated %d blocks; the curves hold %d", self.computed, total)
        for point in every_point:
            check_powers(point.curve, point.snr_db, point.tally, point.done)
        return [
            Outcome(
                tallies,
                np.array([point.done for point in points]),
                frozenset(item for point in points for item in point.versions),
            )
            for tallies, points in zip(self._tallies, self._points, strict=True)
        ]

    def _advance(self, key: str) -> None:
        """Add the cells that are at hand to the points of one key, shard by shard."""
        moving, fresh = self._by_key[key], self._fresh[key]
        while moving:
            moving = [point for point in moving if not point.finished and self._step(point)]
        slowest = min((p.done for p in self._by_key[key] if not p.finished), default=np.inf)
        for cell in [cell for cell in fresh if cell[1] < slowest]:
            del fresh[cell]

    def _step(self, point: Point) -> bool:
        key, settings = point.curve.key, point.curve.settings
        stop = min(point.done + CELL_SIZE, point.goal)
        place = key, point.done, stop, point.snr_db
        fresh = self._fresh[key].get((point.snr_db, point.done, stop))
        cell, versions = fresh or (self._store.get(*place), self._store.versions(*place))
        if cell is None:
            return False
        point.tally += cell
        point.versions |= versions
        if point.done == 0:  # a broken power limit should not wait for the end of the run
            check_powers(point.curve, point.snr_db, point.tally, stop)
        point.done = stop
        if point.finished and not enough(settings, point.tally, point.curve.layout):
            point.goal = next_checkpoint(settings, stop)
        return True

    def _missing(self, to_the_cap: bool = False) -> Iterator[Span]:
        """Yield what the next checkpoints need."""
        by_design: dict[str, list[Point]] = {}
        for key, points in self._by_key.items():
            self._advance(key)
            unfinished = [point for point in points if not point.finished]
            by_design.setdefault(points[0].curve.design_key, []).extend(unfinished)
        stored = self._store.starts()
        for points in filter(None, by_design.values()):
            known_starts = set()
            for key in {point.curve.key for point in points}:
                known_starts |= stored.get(key, set()) | {start for _, start, _ in self._fresh[key]}
            goals = {p: p.curve.settings.realizations if to_the_cap else p.goal for p in points}
            yield from missing_spans(goals, list(known_starts), self._reached)

    def _reached(self, point: Point, start: int, stop: int) -> int:
        if (point.snr_db, start, stop) in self._fresh[point.curve.key]:
            return stop
        return self._store.longest(point.curve.key, start, stop, point.snr_db)

    def forecast(self) -> Forecast:
        """Return what the store lacks, if no point stops before its cap."""
        spans = list(self._missing(to_the_cap=True))
        training = self.quantiser_work(point for span in spans for point in span.points)
        seconds = sum(work.seconds for work in training)
        seconds += sum((span.stop - span.begin) * _seconds_each(span.points) for span in spans)
        rising = sorted(chain(*self._points), key=lambda point: point.curve.settings.realizations)
        caps = {(p.curve.key, p.snr_db): p.curve.settings.realizations for p in rising}
        cells = sum(math.ceil(cap / CELL_SIZE) for cap in caps.values())
        missing = sum(len(span.cells) * len(span.points) for span in spans)
        return Forecast(len(self._points), cells, cells - missing, seconds)

    def _codebook(self, curves: Iterable[Curve]) -> Array | None:
        """Return as many entries as the largest of these curves uses."""
        largest = max(curves, key=lambda curve: curve.settings.index_bits)
        if not largest.scheme.switched:
            return None
        key, size = largest.codebook_key, largest.entries
        if not largest.designed and len(self._codebooks.get(key, ())) < size:
            self._codebooks[key] = largest.plain_codebook()
        return self._codebooks[key][:size]

    def _cell(self, curve: Curve, snr_db: float, so_far: Array | None = None) -> Cell:
        return Cell(curve, snr_db, self._levels.get((curve.quantiser_key, snr_db)), so_far)

    def shard(self, curve: Curve, snr_db: float, start: int, stop: int) -> Shard:
        """Return some blocks of one point, to be looked into and not to be tallied."""
        cell = self._cell(curve, snr_db)
        return Shard((cell,), start, stop, self._codebook([curve]), curve.recorded(start, stop))

    def quantiser_work(self, points: Iterable[Point] | None = None) -> list[Work]:
        """Return the training of the quantisers that are not in the store."""
        by_design: dict[str, dict[tuple[str, float], Point]] = {}
        for point in dict.fromkeys(chain(*self._points) if points is None else points):
            curve, which = point.curve, (point.curve.quantiser_key, point.snr_db)
            if curve.quantised and which not in self._levels:
                if (stored := self._store.get(which[0], 0, 0, point.snr_db)) is not None:
                    self._levels[which] = stored
                else:
                    by_design.setdefault(curve.design_key, {})[which] = point
        return [self._training(tuple(group.values())) for group in by_design.values()]

    def _training(self, points: Points) -> Work:
        lead = points[0].curve
        kept = lead.settings.training_realizations or 0
        count = min(QUANTISER_BLOCKS, kept) if lead.channel_file else QUANTISER_BLOCKS

        def build() -> QuantiserTask:
            cells = tuple(Cell(point.curve, point.snr_db) for point in points)
            codebook = self._codebook(cell.curve for cell in cells)
            recorded = lead.recorded(0, kept, training=True)
            return QuantiserTask(cells, 0, count, codebook, recorded and recorded.thinned(count))

        def finish(results: list[Array]) -> None:
            for key, levels in _runs(points, results, "quantiser_key").items():
                self._store.put(key, 0, 0, list(levels), np.stack(list(levels.values())))
                self._levels |= {(key, snr_db): found for snr_db, found in levels.items()}

        seconds = count * _seconds_each(points, sent=False)
        return Work(seconds, build, finish, not lead.speed_is_known, _code(points))

    def _shard_work(self, spans: Iterable[Span]) -> Iterator[Work]:
        for span in spans:
            each, guessed = _seconds_each(span.points), not span.points[0].curve.speed_is_known
            code = _code(span.points)
            for begin, stop in span.shards():
                shard = begin, stop, span.points
                build, finish = partial(self._task, *shard), partial(self._finish, *shard)
                yield Work((stop - begin) * each, build, finish, guessed, code)

    def _task(self, begin: int, stop: int, points: Points) -> ShardTask | None:
        start, cells = begin - begin % CELL_SIZE, []
        for point in points:
            curve, snr_db = point.curve, point.snr_db
            so_far = self._store.get(curve.key, start, begin, snr_db) if begin > start else None
            if begin > start and so_far is None:
                return None  # the part to continue from is damaged; the next round starts afresh
            cells.append(self._cell(curve, snr_db, so_far))
        codebook = self._codebook(cell.curve for cell in cells)
        task = PopulationTask if points[0].curve.settings.seeks_rare_events else ShardTask
        return task(tuple(cells), begin, stop, codebook, cells[0].curve.recorded(begin, stop))

    def _finish(self, begin: int, stop: int, points: Points, tallies: list[Array]) -> None:
        start = begin - begin % CELL_SIZE
        self.computed += (stop - begin) * len(points)
        for key, cells in _runs(points, tallies, "key").items():
            continued = (self._store.versions(key, start, begin, snr_db) for snr_db in cells)
            earlier = frozenset(chain(*continued))
            self._store.put(key, start, stop, list(cells), np.stack(list(cells.values())), earlier)
            versions = earlier | installed(self._by_key[key][0].curve.libraries)
            self._fresh[key] |= {(snr, start, stop): (cells[snr], versions) for snr in cells}
            self._advance(key)


def open_sweep(curves: Sequence[Curve], store: Store, pool: Pool) -> Sweep:
    """Design the curves' codebooks, and return their sweep."""
    designed = CodebookDesign(curves, store).run(pool)
    return Sweep(curves, store, {key: found.entries for key, found in designed.items()})
