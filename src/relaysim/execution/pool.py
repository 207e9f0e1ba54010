"""Where tasks run: in this process, or on a Dask client."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relaysim.execution.blas import one_blas_thread
from relaysim.execution.connection import Backlog, Connection
from relaysim.execution.flights import Flights
from relaysim.execution.worker import tune_for_good

if TYPE_CHECKING:
    from distributed import Client

_TEND_SECONDS = 1.0
_RECOUNT_SECONDS = 10.0
_DRIVER_SECONDS = 0.01  # for each task


def task_seconds(cores: int) -> float:
    """Return the work to put in a task: little to lose, yet few tasks for the scheduler."""
    return min(10.0, 1 + cores / 20)


@dataclass(frozen=True)
class Work:
    """A unit of work: how to build its self-contained task, and what to do with the result."""

    seconds: float
    build: Callable[[], Callable[[], object] | None]
    finish: Callable[[Any], None]  # each kind of task has its own kind of result
    guessed: bool = False  # whether `seconds` rests on a scheme of unknown speed


def bundled(work: Sequence[Work], cores: int) -> Iterator[list[Work]]:
    """Group units into tasks, which shrink towards the end so that all workers finish together."""
    remaining = sum(unit.seconds for unit in work)
    # With smaller tasks than these, workers would wait for the driver.
    least = min(_DRIVER_SECONDS * cores, remaining / (2 * cores))
    bundle: list[Work] = []
    seconds = 0.0
    for unit in work:
        bundle.append(unit)
        seconds += unit.seconds
        if seconds >= min(task_seconds(cores), max(least, remaining / (4 * cores))):
            yield bundle
            bundle, seconds, remaining = [], 0.0, remaining - seconds
    if bundle:
        yield bundle


class Pool:
    """Runs work in the calling process. `report` hears the estimated seconds done and in all."""

    def __init__(self, report: Callable[[float, float], None] = lambda *_: None) -> None:
        self._report, self._done, self._total = report, 0.0, 0.0
        self.guessed_done = self.guessed_total = 0.0
        self.has_workers = False
        """Whether it has started processes of its own."""

    def expect(self, seconds: float, guessed: float = 0.0) -> None:
        """Announce work that will come in several calls of `run`, to size a cluster for it all."""
        self._total, self.guessed_total = self._done + seconds, self.guessed_done + guessed

    def run(self, work: Sequence[Work]) -> None:
        """Do all the work, finishing each unit in this thread, in any order."""
        if not work:
            return
        self._total = max(self._total, self._done + sum(unit.seconds for unit in work))
        guessed = sum(unit.seconds for unit in work if unit.guessed)
        self.guessed_total = max(self.guessed_total, self.guessed_done + guessed)
        self._report(self._done, self._total)
        # After an error, a notebook's traceback would keep the generator and what it holds.
        with contextlib.closing(self._results(work)) as results:
            for unit, result in results:
                unit.finish(result)
                self._done += unit.seconds
                self.guessed_done += unit.seconds if unit.guessed else 0.0
                self._report(self._done, self._total)

    def _results(self, work: Sequence[Work]) -> Generator[tuple[Work, object], None, None]:
        with one_blas_thread():
            for unit in work:
                if task := unit.build():
                    yield unit, task()


class DaskPool(Pool):
    """Runs work as Dask tasks, with few in flight so that memory stays flat.

    `connect` is given the estimated seconds of work, and returns a connection, or just a client
    and the cores that it may grow to. It is never called if there is nothing to do. If it returns
    None, the work runs in this process, which must then be relaysim's own.
    """

    def __init__(
        self,
        connect: Callable[[float], "Connection | tuple[Client, int] | None"],
        report: Callable[[float, float], None] = lambda *_: None,
        units_per_task: int | None = None,
    ) -> None:
        super().__init__(report)
        self._connect, self._units_per_task = connect, units_per_task
        self._connection: Connection | None = None
        self._tended = self._last_result = -math.inf

    def _bundles(self, work: Sequence[Work], cores: int) -> Iterator[list[Work]]:
        if size := self._units_per_task:
            return (list(work[start : start + size]) for start in range(0, len(work), size))
        return bundled(work, cores)

    def _results(self, work: Sequence[Work]) -> Generator[tuple[Work, object], None, None]:
        if self._connection is None:
            if (found := self._connect(self._total - self._done)) is None:
                yield from _in_a_thread(work)
                return
            self._connection = Connection(*found)
        connection = self._connection
        more_rounds = self._total - self._done > 1.01 * sum(unit.seconds for unit in work)
        cores, counted = _cores(connection), time.monotonic()
        bundles, unsent = self._bundles(work, cores), len(work)
        flights = Flights[list[Work]](connection)

        def top_up() -> None:
            nonlocal unsent
            ready = []
            for bundle in itertools.islice(bundles, max(0, 2 * cores + 2 - len(flights))):
                built = [(unit, task) for unit in bundle if (task := unit.build())]
                ready.append(([unit for unit, _ in built], [task for _, task in built]))
                unsent -= len(bundle)
            flights.send(ready)

        try:
            top_up()
            while flights:
                if time.monotonic() - self._tended >= _TEND_SECONDS:
                    self._tended = time.monotonic()
                    tasks = len(flights) + unsent
                    connection.supervisor.tend(Backlog(tasks, more_rounds, self._last_result))
                if not (arrived := flights.receive(_TEND_SECONDS)):
                    continue
                self._last_result = time.monotonic()
                if time.monotonic() - counted > _RECOUNT_SECONDS:
                    cores, counted = _cores(connection), time.monotonic()
                top_up()
                for units, results in arrived:
                    yield from zip(units, results, strict=True)
        finally:
            flights.abandon()


def _in_a_thread(work: Sequence[Work]) -> Iterator[tuple[Work, object]]:
    """Leave the main thread free, so that it hears a signal even if a task never returns."""
    tune_for_good()
    thread = ThreadPoolExecutor(1)
    try:
        for unit in work:
            if task := unit.build():
                yield unit, thread.submit(task).result()
    finally:
        thread.shutdown(wait=False)


def _cores(connection: Connection) -> int:
    return int(max(connection.cores, sum(connection.client.nthreads().values())))
