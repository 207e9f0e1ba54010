"""Giving a kernel the stack that it needs.

Kernels keep their matrices on the stack, several megabytes of them with 32 antennas. The calling
thread may have far less: glibc gives threads 2 MB under `ulimit -s unlimited`.
"""

import math
import re
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from relaysim.common.constants import LANES

if TYPE_CHECKING:
    from llvmlite.binding import ModuleRef

_MEGABYTE = 2**20
_ALWAYS_FREE = _MEGABYTE // 2  # on any thread that runs Python
_SLOT = re.compile(rf"= alloca \[(\d+) x <{LANES} x double>\]")

_lock = threading.Lock()


def stack_bytes(module: "ModuleRef") -> int:
    """Return the size of all the matrices of a kernel and of the functions that it calls."""
    vectors = sum(int(length) for length in _SLOT.findall(str(module)))
    return vectors * LANES * 8


def call_with_stack(function: Callable[[], object], size: int) -> None:
    """Call a function here if its stack is small, or else in a thread that is made for it."""
    if size <= _ALWAYS_FREE:
        function()
        return
    failures: list[BaseException] = []

    def call() -> None:
        try:
            function()
        except BaseException as error:
            failures.append(error)

    thread = threading.Thread(target=call, daemon=True)
    with _lock:  # the size is the whole process's, and is read when a thread starts
        usual = threading.stack_size((math.ceil(size / _MEGABYTE) + 2) * _MEGABYTE)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join()
    if failures:
        raise failures[0]
