"""Where tasks run: in this process, or on a Dask client."""

import contextlib
import ctypes
import functools
import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from relaysim.common.errors import RelaysimError
from relaysim.common.fingerprint import NUMERICAL_PACKAGES, source_digest, versions

_MALLOC = {-1: 2**27, -2: 2**26, -3: 2**25}  # M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD


def task_seconds(cores: int) -> float:
    """Return the work to put in a task: little to lose, yet few tasks for the scheduler."""
    return min(10.0, 1 + cores / 20)


@dataclass(frozen=True)
class Work:
    """A unit of work: how to build its self-contained task, and what to do with the result."""

    seconds: float
    build: Callable[[], Callable[[], Any] | None]
    finish: Callable[[Any], None]


class Pool:
    """Runs work in the calling process. `report` hears the estimated seconds done and in all."""

    def __init__(self, report: Callable[[float, float], None] = lambda *_: None) -> None:
        self._report, self._done, self._total = report, 0.0, 0.0

    def expect(self, seconds: float) -> None:
        """Announce work that will come in several calls of `run`, to size a cluster for it all."""
        self._total = self._done + seconds

    def run(self, work: Sequence[Work]) -> None:
        """Do all the work, finishing each unit in this thread, in any order."""
        if not work:
            return
        self._total = max(self._total, self._done + sum(unit.seconds for unit in work))
        self._report(self._done, self._total)
        for unit, result in self._results(work):
            unit.finish(result)
            self._done += unit.seconds
            self._report(self._done, self._total)

    def _results(self, work: Sequence[Work]) -> Iterator[tuple[Work, Any]]:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1, "blas"):
            for unit in work:
                if task := unit.build():
                    yield unit, task()


def _fingerprint() -> dict[str, str]:
    return {"relaysim source": source_digest(), **versions(*NUMERICAL_PACKAGES)}


def _worker_side(expected: dict[str, str]) -> Callable[[bytes], list[Any]]:
    """Return a closure, which travels by value: a worker's own code never vouches for itself."""

    def run_shards(payload: bytes) -> list[Any]:
        import pickle
        import socket

        try:
            from relaysim.execution import pool

            found = pool._fingerprint()
        except Exception:
            found = dict.fromkeys(expected, "missing")
        if differing := [
            f"{k} is {found.get(k)}, not {v}" for k, v in expected.items() if found.get(k) != v
        ]:
            raise ImportError(
                f"A Dask worker on {socket.gethostname()} runs other code: {'; '.join(differing)}. "
                "Install the same relaysim and pins there, and restart the workers."
            )
        pool._tune_worker()
        return [task() for task in pickle.loads(payload)]

    return run_shards


@functools.cache
def _tune_worker() -> object:
    """Keep BLAS at one thread, and have glibc keep freed memory for the next batch.

    Under Dask's own setting every batch faults its arrays in afresh, which costs a third more.
    """
    from threadpoolctl import threadpool_limits

    with contextlib.suppress(OSError, AttributeError):
        mallopt = ctypes.CDLL("libc.so.6").mallopt
        for option, size in _MALLOC.items():
            mallopt(option, size)
    return threadpool_limits(1, "blas")


class DaskPool(Pool):
    """Runs work as Dask tasks, with few in flight so that memory stays flat.

    `connect` is given the estimated seconds of work, and returns a client and the cores
    that it may grow to. It is never called if there is nothing to do.
    """

    def __init__(
        self,
        connect: Callable[[float], tuple[Any, int]],
        report: Callable[[float, float], None] = lambda *_: None,
        units_per_task: int | None = None,
    ) -> None:
        super().__init__(report)
        self._connect, self._units_per_task = connect, units_per_task
        self._client: Any = None
        self._planned_cores = 1

    def _bundles(self, work: Sequence[Work], cores: int) -> Iterator[list[Work]]:
        remaining = sum(unit.seconds for unit in work)
        bundle: list[Work] = []
        seconds = 0.0
        for unit in work:
            bundle.append(unit)
            seconds += unit.seconds
            # Tasks shrink towards the end, so that all workers finish together.
            wanted = min(task_seconds(cores), remaining / (8 * cores))
            if len(bundle) >= (self._units_per_task or (1 if seconds >= wanted else math.inf)):
                yield bundle
                bundle, seconds, remaining = [], 0.0, remaining - seconds
        if bundle:
            yield bundle

    def _cores(self) -> int:
        return int(max(self._planned_cores, sum(self._client.nthreads().values())))

    def _results(self, work: Sequence[Work]) -> Iterator[tuple[Work, Any]]:
        import cloudpickle
        from distributed import KilledWorker, as_completed

        if self._client is None:
            self._client, self._planned_cores = self._connect(self._total - self._done)
        cores, counted = self._cores(), time.monotonic()
        bundles, function = self._bundles(work, cores), _worker_side(_fingerprint())
        flying: dict[Any, list[Work]] = {}
        arrivals = as_completed(loop=self._client.loop)

        def top_up() -> None:
            groups, payloads = [], []
            for bundle in itertools.islice(bundles, max(0, 2 * cores + 2 - len(flying))):
                built = [(unit, task) for unit in bundle if (task := unit.build())]
                groups.append([unit for unit, _ in built])
                payloads.append(cloudpickle.dumps([task for _, task in built]))
            if payloads:
                futures = self._client.map(function, payloads, pure=False)
                flying.update(zip(futures, groups, strict=True))
                arrivals.update(futures)

        try:
            top_up()
            for batch in arrivals.batches():
                results = self._client.gather(batch)
                units = [flying.pop(future) for future in batch]
                if time.monotonic() - counted > 10:
                    cores, counted = self._cores(), time.monotonic()
                top_up()
                for group, found in zip(units, results, strict=True):
                    yield from zip(group, found, strict=True)
        except ImportError as error:
            raise RelaysimError(str(error)) from None
        except KilledWorker as error:
            raise RelaysimError(
                f"Workers keep dying, perhaps for want of memory or in a scheme's own code: {error}"
            ) from None
        finally:
            for future in flying:
                future.release()
