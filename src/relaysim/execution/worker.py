"""What a Dask worker does with a task."""

import contextlib
import ctypes
import functools
import pickle
from collections.abc import Callable
from typing import NamedTuple

from relaysim.execution.blas import one_blas_thread
from relaysim.execution.worker_warnings import Notice, collected
from relaysim.files.fingerprint import NUMERICAL_PACKAGES, source_digest, versions

_MALLOC = {-1: 2**27, -2: 2**26, -3: 2**25}  # M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD


class Answer(NamedTuple):
    """What comes back from a worker."""

    results: list[object]
    warnings: list[Notice]


def fingerprint() -> dict[str, str]:
    """Return what a worker must have in common with the driver."""
    return {"relaysim source": source_digest(), **versions(*NUMERICAL_PACKAGES)}


def task_function(ours: bool) -> Callable[[bytes], Answer]:
    """Return a closure, which travels by value: a worker's own code never vouches for itself.

    `ours` says that relaysim started the workers, and so may change their settings for good.
    """
    expected = fingerprint()

    def run_shards(payload: bytes) -> "Answer":
        import socket

        try:
            from relaysim.execution import worker

            found = worker.fingerprint()
        except Exception:
            found = dict.fromkeys(expected, "different or missing")
        if differing := [
            f"{k} is {found.get(k)}, not {v}" for k, v in expected.items() if found.get(k) != v
        ]:
            raise ImportError(
                f"A Dask worker on {socket.gethostname()} runs other code: {'; '.join(differing)}. "
                "Install the same relaysim and pins there, and restart the workers."
            )
        return worker.run_tasks(payload, ours)

    return run_shards


def run_tasks(payload: bytes, ours: bool) -> Answer:
    """Run the tasks that the driver has pickled."""
    tasks = pickle.loads(payload)
    if ours:
        tune_for_good()
    with contextlib.nullcontext() if ours else one_blas_thread(), collected() as notices:
        return Answer([task() for task in tasks], notices)


@functools.cache
def tune_for_good() -> None:
    """Keep BLAS at one thread, and have glibc keep freed memory for the next batch.

    Otherwise every batch faults its arrays in afresh, which costs a third more.
    """
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, "blas")
    with contextlib.suppress(OSError, AttributeError):
        mallopt = ctypes.CDLL("libc.so.6").mallopt
        for option, size in _MALLOC.items():
            mallopt(option, size)
