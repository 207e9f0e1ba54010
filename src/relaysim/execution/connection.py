"""What a pool needs of its workers, and those of a Dask cluster."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from relaysim.common.errors import RelaysimError
from relaysim.execution.work import Code, Work
from relaysim.execution.worker import Answer

if TYPE_CHECKING:
    import distributed

Waiting: TypeAlias = Callable[[str | None], None]
"""Is told why no worker is there, such as "waiting for SLURM: Priority", and then None."""


class WorkerDied(Exception):
    """A worker has ended amid a task. The message says how, such as "died of SIGSEGV"."""

    def explained(self, code: Code) -> RelaysimError:
        """Return the error to show, given what the task ran."""
        plugins = " and ".join(sorted(code.plugins)) or "built-in stages"
        return RelaysimError(
            f"A worker {self} while it ran {plugins}. Either that code has crashed, or memory has "
            "run out: then use fewer `workers`, or raise `execution.slurm.memory_gb`."
        )


class Backlog(NamedTuple):
    """The work that a pool has."""

    tasks: int  # at most this many are left in the present round
    more_rounds: bool
    last_result: float  # by `time.monotonic`


class Supervisor:
    """Maintains a cluster's workers while a pool waits for them. This one has nothing to do."""

    def maintain(self, backlog: Backlog) -> None:
        """Add or release workers. A pool calls it every second, and ends if it raises."""

    def took_workers_since(self, moment: float) -> bool:
        """Return whether workers have been taken away, through no fault of their tasks."""
        return False


class Workers(ABC):
    """Processes other than the pool's own."""

    supervisor = Supervisor()

    @abstractmethod
    def cores(self) -> int:
        """Return how many tasks they can run at once, now or soon."""

    @abstractmethod
    def submit(self, task: Callable[[], Answer]) -> Future[Answer]:
        """Start a task. Cancelling the future withdraws it."""

    def are_needed_for(self, work: Sequence[Work]) -> bool:
        """Return False if the pool's own process would do as well."""
        return True


class Connection(Workers):
    """A Dask client, whose cluster may grow to `cores`."""

    def __init__(
        self, client: "distributed.Client", cores: int, supervisor: Supervisor = Workers.supervisor
    ) -> None:
        self.client, self._cores, self.supervisor = client, cores, supervisor

    def cores(self) -> int:
        """Return the cluster's threads, or those that it may grow to."""
        return int(max(self._cores, sum(self.client.nthreads().values())))

    def submit(self, task: Callable[[], Answer]) -> Future[Answer]:
        """Start a task, and fetch its result on the client's event loop.

        A blocking `gather` would wait for ever for a result that died with the last worker, since
        the thread that waits is the one that asks for new workers.
        """
        fetching = self._fetch(self.client.submit(task, pure=False))
        return asyncio.run_coroutine_threadsafe(fetching, self.client.loop.asyncio_loop)

    async def _fetch(self, future: "distributed.Future") -> Answer:
        from distributed import KilledWorker

        if fetching := asyncio.current_task():  # or asyncio would print a withdrawn task's error
            fetching.add_done_callback(lambda task: task.cancelled() or task.exception())
        try:
            answer: Answer = await future
        except KilledWorker:
            raise WorkerDied("kept dying") from None
        except (asyncio.CancelledError, CancelledError):
            raise RelaysimError(
                "The Dask scheduler has gone, or has cancelled the work. Run again to resume."
            ) from None
        except (SystemExit, KeyboardInterrupt) as error:  # these would stop the event loop
            raise WorkerDied(f"raised {error!r}") from None
        finally:
            future.release()
        return answer
