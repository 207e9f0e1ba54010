"""A local cluster's workers, as forks of the job, so that they have nothing to import.

The job forks one keeper before it runs Dask or a user's code, whose threads would not survive a
fork. The keeper forks the workers, and replaces any that die. All of them end when the job does.
"""

import contextlib
import importlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from relaysim.common.errors import RelaysimError
from relaysim.execution.clusters.shared import LOOPBACK
from relaysim.execution.connection import Backlog, Supervisor

_CANNOT_START = 70  # a worker's exit status
_PRELOADED = ("distributed", "pandas", "scipy.special", "llvmlite.binding")


class _Order(NamedTuple):
    scheduler: str
    workers: int
    dask_settings: dict[str, Any]


class Keeper(Supervisor):
    """The job's side of the keeper."""

    def __init__(self) -> None:
        # On macOS only a fresh process may fork, since the system's libraries keep threads.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        orders, self._line = context.Pipe(duplex=False)
        self._process = context.Process(target=_keep, args=(orders, self._line))
        with orders, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._process.start()  # it warns of the job's other threads, which only wait

    def start_workers(self, scheduler: str, workers: int, dask_settings: dict[str, Any]) -> None:
        """Have workers join the scheduler at this address."""
        with contextlib.suppress(BrokenPipeError):  # `tend` says so
            self._line.send(_Order(scheduler, workers, dask_settings))

    def tend(self, backlog: Backlog | None = None) -> None:
        """Raise if there is no one left to start workers."""
        if not self._process.is_alive():
            raise RelaysimError(
                "The workers could not start, or their parent was killed. Run again to resume."
            )


def _keep(orders: Connection, line: Connection) -> None:
    line.close()  # so that `orders` ends when the job does
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    import dask

    for module in _PRELOADED:
        importlib.import_module(module)

    with contextlib.suppress(EOFError):
        order = orders.recv()
        dask.config.set(order.dask_settings)
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)  # the driver reports
        _keep_workers(order, orders)


def _keep_workers(order: _Order, orders: Connection) -> None:
    context = multiprocessing.get_context("fork")
    workers: list[Any] = []
    try:
        while not orders.poll() and all(worker.exitcode != _CANNOT_START for worker in workers):
            workers = [worker for worker in workers if worker.exitcode in (None, _CANNOT_START)]
            while len(workers) < order.workers:
                worker = context.Process(target=_work, args=(order.scheduler, orders))
                worker.start()
                workers.append(worker)
            wait([orders, *(worker.sentinel for worker in workers)], timeout=1)
    finally:  # also when a fork is refused, or the keeper's exit would wait for them
        for worker in workers:
            worker.kill()


def _work(scheduler: str, orders: Connection) -> None:
    import asyncio
    import traceback

    from distributed import Worker

    def end_with_the_job() -> None:
        orders.poll(None)
        os._exit(0)

    async def serve() -> None:
        try:
            worker = await Worker(
                scheduler,
                nthreads=1,
                host="127.0.0.1",
                dashboard_address=LOOPBACK,
                memory_limit=0,  # results leave at once, so never spill them to disk
                death_timeout=60,
            )
        except Exception:
            if not orders.poll():
                traceback.print_exc()
            os._exit(_CANNOT_START)
        await worker.finished()
        os._exit(0)

    threading.Thread(target=end_with_the_job, daemon=True).start()
    asyncio.run(serve())
