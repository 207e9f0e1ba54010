"""Running work on processes of this machine, from inside a user's script or notebook.

A job's Dask cluster owns its process: it changes Dask's settings, and kills every child at the end.
These workers leave the caller alone, open no port, and do not import the caller's script again.
"""

import itertools
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, Self

from relaysim.common.errors import RelaysimError
from relaysim.execution.pool import Pool, Work
from relaysim.execution.worker import Answer, task_function
from relaysim.execution.worker_warnings import Notice


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it, as when a notebook's kernel is restarted."""

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


class ProcessPool(Pool):
    """Runs work on `workers` processes, which start when they are needed and end with the block."""

    def __init__(self, workers: int, report: Callable[[float, float], None]) -> None:
        super().__init__(report)
        self._workers = workers
        self._executor: Any = None
        self._warned: set[Notice] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)

    def _results(self, work: Sequence[Work]) -> Generator[tuple[Work, object], None, None]:
        if len(work) == 1:  # nothing could run beside it
            yield from super()._results(work)
            return
        import cloudpickle
        from loky import ProcessPoolExecutor

        if self._executor is None:
            self._executor = ProcessPoolExecutor(
                self._workers, initializer=_serve, initargs=(os.getpid(),)
            )
            self.has_workers = True
        function = task_function(ours=True)
        tasks = ((unit, task) for unit in work if (task := unit.build()))
        flying: dict[Future[Answer], Work] = {}
        try:
            while True:
                for unit, task in itertools.islice(tasks, 2 * self._workers - len(flying)):
                    flying[self._executor.submit(function, cloudpickle.dumps([task]))] = unit
                if not flying:
                    return
                arrived = wait(flying, return_when=FIRST_COMPLETED).done
                # Failures come last, so that the results beside them are saved.
                for future in sorted(arrived, key=lambda future: future.exception() is not None):
                    answer = future.result()
                    self._warn(answer.warnings)
                    yield flying.pop(future), answer.results[0]
        except BrokenExecutor as error:
            raise RelaysimError(
                "A worker died, perhaps for want of memory or in a scheme's own code. Use fewer "
                "`workers`, or none to debug."
            ) from error

    def _warn(self, notices: list[Notice]) -> None:
        for notice in notices:
            if notice not in self._warned:
                self._warned.add(notice)
                warnings.warn(notice.text, notice.category, stacklevel=1)
