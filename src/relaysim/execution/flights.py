"""Tasks on their way to Dask's workers and back.

Results are fetched on the client's event loop. A blocking `gather` would wait for ever for a result
that died with the last worker, since the thread that waits is the one that asks for new workers.
"""

import asyncio
import concurrent.futures
import contextlib
import queue
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from relaysim.common.errors import RelaysimError
from relaysim.execution.connection import Connection
from relaysim.execution.worker import Answer, task_function
from relaysim.execution.worker_warnings import Notice

if TYPE_CHECKING:
    from distributed import Future

Label = TypeVar("Label")


@dataclass(frozen=True)
class _Flight(Generic[Label]):
    label: Label
    payload: bytes
    sent: float
    future: "Future"
    fetching: concurrent.futures.Future[None]


class Flights(Generic[Label]):
    """The Dask tasks that have been sent and not yet received. Each holds several of ours."""

    def __init__(self, connection: Connection) -> None:
        self._client, self._supervisor = connection.client, connection.supervisor
        self._function = task_function(connection.ours)
        self._flying: dict[str, _Flight[Label]] = {}
        self._arrivals = queue.SimpleQueue[tuple[str, Answer | BaseException]]()
        self._warned: set[Notice] = set()

    def __len__(self) -> int:
        return len(self._flying)

    def send(self, bundles: Sequence[tuple[Label, Sequence[Callable[[], object]]]]) -> None:
        """Submit each list of tasks as one Dask task. Its label comes back with its results."""
        import cloudpickle

        if bundles:
            payloads = [cloudpickle.dumps(tasks) for _, tasks in bundles]
            self._submit([label for label, _ in bundles], payloads)

    def _submit(self, labels: list[Label], payloads: list[bytes]) -> None:
        futures = self._client.map(self._function, payloads, pure=False)
        loop = self._client.loop.asyncio_loop
        for label, payload, future in zip(labels, payloads, futures, strict=True):
            fetching = asyncio.run_coroutine_threadsafe(self._fetch(future), loop)
            self._flying[future.key] = _Flight(label, payload, time.monotonic(), future, fetching)

    async def _fetch(self, future: "Future") -> None:
        try:
            outcome = await self._client.gather(future, asynchronous=True)
        except (Exception, SystemExit, KeyboardInterrupt, asyncio.CancelledError) as error:
            outcome = error  # raised here, some of these would stop the loop
        self._arrivals.put((future.key, outcome))

    def receive(self, seconds: float) -> list[tuple[Label, list[object]]]:
        """Return what has arrived, waiting this long at most. A task's error is raised here."""
        arrivals = []
        with contextlib.suppress(queue.Empty):
            arrivals.append(self._arrivals.get(timeout=seconds))
            while True:
                arrivals.append(self._arrivals.get_nowait())
        received: list[tuple[Label, list[object]]] = []
        for key, outcome in arrivals:
            if isinstance(outcome, BaseException) and received:
                self._arrivals.put((key, outcome))  # first let the caller save the results
                continue
            flight = self._flying.pop(key)
            flight.future.release()
            if isinstance(outcome, BaseException):
                self._retry_or_raise(flight, outcome)
            else:
                received.append((flight.label, outcome.results))
                self._warn(outcome.warnings)
        return received

    def _warn(self, notices: list[Notice]) -> None:
        for notice in notices:
            if notice not in self._warned:
                self._warned.add(notice)
                warnings.warn(notice.text, notice.category, stacklevel=1)

    def _retry_or_raise(self, flight: _Flight[Label], error: BaseException) -> None:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            if self._supervisor.took_workers_since(flight.sent):
                self._submit([flight.label], [flight.payload])
                return
            raise RelaysimError(
                f"Workers keep dying, perhaps for want of memory or in a scheme's own code: {error}"
            )
        if isinstance(error, asyncio.CancelledError | concurrent.futures.CancelledError):
            raise RelaysimError(
                "The Dask scheduler has gone, or has cancelled the work. Run again to resume."
            )
        if isinstance(error, ImportError):
            raise RelaysimError(str(error))
        raise error

    def abandon(self) -> None:
        """Let the cluster forget what is still under way."""
        for flight in self._flying.values():
            flight.fetching.cancel()
            flight.future.release()
        self._flying.clear()
