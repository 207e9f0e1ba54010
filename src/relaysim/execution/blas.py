"""Holding BLAS to one thread while tasks run, in a process that may not be ours.

Some libraries have a limit for each thread, which each task sets and restores for itself. OpenBLAS
has one for the whole process, which must last until the last of overlapping tasks has ended.
threadpoolctl lets only the thread that set that limit restore it, so a thread of its own keeps it.
"""

import contextlib
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

_lock = threading.Lock()
_process_limit = contextlib.ExitStack()
_holders = 0


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS inside the block, and leave it as it was found."""
    from threadpoolctl import ThreadpoolController

    global _holders
    libraries = ThreadpoolController().select(user_api="blas")
    with _lock:
        if _holders == 0:
            keeper = _process_limit.enter_context(ThreadPoolExecutor(1))
            limit = keeper.submit(libraries.limit, limits=1).result()
            _process_limit.callback(lambda: keeper.submit(limit.restore_original_limits).result())
        _holders += 1
    try:
        with libraries.limit(limits=1):
            yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _process_limit.close()
