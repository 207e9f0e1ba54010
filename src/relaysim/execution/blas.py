"""Holding BLAS to one thread while tasks run, in a process that may not be ours."""

import contextlib
import threading
from collections.abc import Iterator

_lock = threading.Lock()
_limit = contextlib.ExitStack()
_holders = 0


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS inside the block.

    The setting is the whole process's, so the last thread to leave puts back what the first found.
    """
    from threadpoolctl import threadpool_limits

    global _holders
    with _lock:
        if _holders == 0:
            _limit.enter_context(threadpool_limits(1, "blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.close()
