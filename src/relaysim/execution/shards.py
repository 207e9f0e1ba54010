"""A sweep's points, and the shards that they still lack."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from relaysim.common.algebra import Array
from relaysim.common.constants import CELL_SIZE
from relaysim.montecarlo.curve import Curve
from relaysim.store.origin import Versions

_MOST_ROWS = 2**15
"""Of all the tallies that one task fills, which is 26 MB."""


@dataclass(eq=False)
class Point:
    """A curve at one SNR, whose tally holds `done` realizations on its way to `goal`."""

    curve: Curve
    snr_db: float
    tally: Array
    goal: int
    done: int = 0
    versions: Versions = frozenset()  # of the libraries that computed them

    @property
    def finished(self) -> bool:
        """Whether it has reached its goal."""
        return self.done == self.goal


Points = tuple[Point, ...]


@dataclass(frozen=True)
class Span:
    """Realizations that points with one `design_key` all lack. It may cover many cells."""

    begin: int
    stop: int
    points: Points

    @property
    def cells(self) -> range:
        """The numbers of the cells that it touches."""
        return range(self.begin // CELL_SIZE, math.ceil(self.stop / CELL_SIZE))

    def shards(self) -> Iterator[tuple[int, int]]:
        """Yield its part of each cell."""
        for cell in self.cells:
            yield max(self.begin, cell * CELL_SIZE), min(self.stop, (cell + 1) * CELL_SIZE)


def _tasks(points: Iterable[Point]) -> Iterator[Points]:
    """Share points out so that their tallies fit a worker. An SNR's points share their designs."""
    task: list[Point] = []
    rows = 0
    for point in sorted(points, key=lambda point: point.snr_db):
        if task and rows + len(point.tally) > _MOST_ROWS:
            yield tuple(task)
            task, rows = [], 0
        task.append(point)
        rows += len(point.tally)
    yield tuple(task)


def missing_spans(
    goals: dict[Point, int], known_starts: Sequence[int], reached: Callable[[Point, int, int], int]
) -> Iterator[Span]:
    """Yield what points with one `design_key` lack. The time does not grow with their goals.

    Args:
        goals: the realizations that each point is to have.
        known_starts: the start of every cell that any of them may have a result for.
        reached: given a point, and a cell's start and stop, it says how far its results go.
    """
    # Between two edges, every cell is lacked by the same points.
    edges = {point.done for point in goals}
    for cell in {*known_starts, *(goal - goal % CELL_SIZE for goal in goals.values())}:
        edges |= {cell, cell + CELL_SIZE}
    for start, end in pairwise(sorted(edges)):
        lacking: dict[tuple[int, int], dict[tuple[str, float], Point]] = {}
        for point, goal in goals.items():
            if point.done <= start < goal:
                first_stop = min(start + CELL_SIZE, goal)
                if (begin := reached(point, start, first_stop)) < first_stop:
                    alike = lacking.setdefault((begin, min(end, goal)), {})
                    alike[point.curve.key, point.snr_db] = point
        for (begin, stop), alike in lacking.items():
            for points in _tasks(alike.values()):
                yield Span(begin, stop, points)
