"""Where work runs: in this process, or on workers."""

import contextlib
import itertools
import math
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple, TypeAlias

from relaysim.common.errors import RelaysimError
from relaysim.execution.blas import one_blas_thread
from relaysim.execution.connection import Backlog, WorkerDied, Workers
from relaysim.execution.time_left import Status, Timer
from relaysim.execution.work import Work, bundled
from relaysim.execution.worker import Answer, portable
from relaysim.execution.worker_warnings import Notice

Report: TypeAlias = Callable[[], None]
"""Is called whenever a pool's `timer` has news."""

_Arrivals: TypeAlias = Generator[list[tuple[Work, object]], None, None]
_MAINTENANCE_SECONDS = 1.0
_RECOUNT_SECONDS = 10.0


class Pool:
    """Runs work in the calling process."""

    def __init__(self, report: Report = lambda: None) -> None:
        self._report, self.timer = report, Timer(Status(threads=1))

    def expect(self, known: float, guessed: float) -> None:
        """Announce work that will come in several calls of `run`, to size a cluster for it all."""
        self.timer.status.known.left, self.timer.status.guessed.left = known, guessed

    def run(self, work: Sequence[Work], save: Callable[[], None] = lambda: None) -> None:
        """Do all the work, finishing each unit in this thread, in any order.

        `save` is called between units, and every second while workers compute.
        """
        if not work:
            return
        status, guessed = self.timer.status, sum(unit.seconds for unit in work if unit.guessed)
        known = sum(unit.seconds for unit in work if not unit.guessed)
        self.expect(max(known, status.known.left), max(guessed, status.guessed.left))
        self._report()
        # After an error, a notebook's traceback would keep the generator and what it holds.
        with contextlib.closing(self._arrivals(work)) as arrivals:
            for results in arrivals:
                for unit, result in results:
                    unit.finish(result)
                if results:
                    self.timer.record([unit for unit, _ in results])
                    self._report()
                save()

    def _arrivals(self, work: Sequence[Work]) -> _Arrivals:
        with one_blas_thread():
            for unit in work:
                if task := unit.build():
                    yield [(unit, task())]


class _Sent(NamedTuple):
    units: Sequence[Work]
    task: Callable[[], Answer]
    time: float


class DaskPool(Pool):
    """Runs work on Dask's or local workers, with few tasks under way so that memory stays flat.

    `connect` returns the workers for some estimated seconds of work. Without work it is not called.
    """

    def __init__(
        self,
        connect: Callable[[float], Workers],
        report: Report = lambda: None,
        units_per_task: int | None = None,
    ) -> None:
        super().__init__(report)
        self._connect, self._units_per_task = connect, units_per_task
        self._workers: Workers | None = None
        self._maintained = self._last_result = -math.inf
        self._warned: set[Notice] = set()

    def _arrivals(self, work: Sequence[Work]) -> _Arrivals:
        if self._workers is None:
            self._workers = self._connect(self.timer.status.left)
        if self._workers.are_needed_for(work):
            if self._last_result == -math.inf:  # its first result will wait for them to start
                self.timer.pause()
            return self._from_workers(work, self._workers)
        return super()._arrivals(work)

    def _from_workers(self, work: Sequence[Work], workers: Workers) -> _Arrivals:
        more_rounds = self.timer.status.left > 1.01 * sum(unit.seconds for unit in work)
        cores, counted = workers.cores(), time.monotonic()
        bundles, unsent = bundled(work, cores, self._units_per_task), len(work)
        under_way: dict[Future[Answer], _Sent] = {}

        def send(units: Sequence[Work], task: Callable[[], Answer]) -> None:
            under_way[workers.submit(task)] = _Sent(units, task, time.monotonic())

        try:
            while unsent or under_way:
                if self._last_result > counted + _RECOUNT_SECONDS:
                    cores, counted = workers.cores(), time.monotonic()
                for bundle in itertools.islice(bundles, max(0, 2 * cores + 2 - len(under_way))):
                    unsent -= len(bundle)
                    if built := [(unit, task) for unit in bundle if (task := unit.build())]:
                        units, tasks = zip(*built, strict=True)
                        send(units, portable(tasks, bundle[0].code.libraries))
                if time.monotonic() >= self._maintained + _MAINTENANCE_SECONDS:
                    self._maintained = time.monotonic()
                    backlog = Backlog(len(under_way) + unsent, more_rounds, self._last_result)
                    workers.supervisor.maintain(backlog)
                    yield []
                ended = wait(under_way, _MAINTENANCE_SECONDS, FIRST_COMPLETED).done
                # Failures come last, so that the results beside them are saved.
                for future in sorted(ended, key=lambda future: future.exception() is not None):
                    sent = under_way.pop(future)
                    try:
                        answer = future.result()
                    except WorkerDied as death:
                        if not workers.supervisor.took_workers_since(sent.time):
                            raise death.explained(sent.units[0].code) from None
                        send(sent.units, sent.task)
                    except ImportError as error:  # the worker has other code
                        raise RelaysimError(str(error)) from None
                    else:
                        self._last_result = time.monotonic()
                        self._warn(answer.warnings)
                        yield list(zip(sent.units, answer.results, strict=True))
        finally:
            for future in under_way:
                future.cancel()

    def _warn(self, notices: list[Notice]) -> None:
        for notice in notices:
            if notice not in self._warned:
                self._warned.add(notice)
                warnings.warn(notice.text, notice.category, stacklevel=1)
