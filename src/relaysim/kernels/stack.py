"""Giving a kernel the stack that it needs.

Kernels keep their matrices on the stack, several megabytes of them with 32 antennas. The calling
thread may have far less: glibc gives threads 2 MB under `ulimit -s unlimited`.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

_MEGABYTE = 2**20
_ALWAYS_FREE = _MEGABYTE // 2  # on any thread that runs Python

_lock = threading.Lock()


def call_with_stack(function: Callable[[], object], size: int) -> None:
    """Call a function here if its stack is small, or else in a thread that is made for it."""
    if size <= _ALWAYS_FREE:
        function()
        return
    with ThreadPoolExecutor(1) as thread, _lock:  # the size is the whole process's
        usual = threading.stack_size((math.ceil(size / _MEGABYTE) + 2) * _MEGABYTE)
        try:
            outcome = thread.submit(function)
        finally:
            threading.stack_size(usual)
    outcome.result()
