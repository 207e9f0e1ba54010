"""What a worker does with a task."""

import pickle
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from relaysim.execution.blas import one_blas_thread
from relaysim.execution.worker_warnings import Notice, collected
from relaysim.files.fingerprint import source_digest, versions


class Answer(NamedTuple):
    """What comes back from a worker."""

    results: list[object]
    warnings: list[Notice]


def fingerprint(libraries: Sequence[str]) -> dict[str, str]:
    """Return what a worker must have in common with the driver."""
    return {"relaysim source": source_digest(), **versions(*libraries)}


def portable(
    tasks: Sequence[Callable[[], object]], libraries: Collection[str]
) -> Callable[[], Answer]:
    """Return a closure that runs tasks on any worker with this relaysim and these libraries.

    A closure travels by value, so a worker's own code never vouches for itself.
    """
    import cloudpickle

    names = sorted(libraries)
    payload, expected = cloudpickle.dumps(tasks), fingerprint(names)

    def run_shards() -> "Answer":
        import socket

        try:
            from relaysim.execution import worker

            found = worker.fingerprint(names)
        except Exception:
            found = dict.fromkeys(expected, "different or missing")
        if differing := [
            f"{k} is {found.get(k)}, not {v}" for k, v in expected.items() if found.get(k) != v
        ]:
            raise ImportError(
                f"A worker on {socket.gethostname()} runs other code: {'; '.join(differing)}. "
                "Install the same relaysim and pins there, and restart the workers."
            )
        return worker.run_tasks(payload)

    return run_shards


def run_tasks(payload: bytes) -> Answer:
    """Run the tasks that the driver has pickled."""
    tasks = pickle.loads(payload)
    with one_blas_thread(), collected() as notices:
        return Answer([task() for task in tasks], notices)
