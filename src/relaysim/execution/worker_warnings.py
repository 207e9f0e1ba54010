"""Carrying a task's warnings to the driver, since nobody reads what a worker prints.

`warnings.catch_warnings` would not do: a user's worker may run several tasks at once.
"""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from typing import NamedTuple, TextIO


class Notice(NamedTuple):
    """A warning. Its category is one of Python's own, which any process can unpickle."""

    text: str
    category: type[Warning]


_lock = threading.Lock()
_collecting: dict[int, list[Notice]] = {}  # by thread
_original = warnings.showwarning


def _collect(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: TextIO | None = None,
    line: str | None = None,
) -> None:
    notices = _collecting.get(threading.get_ident())
    if notices is None:
        _original(message, category, filename, lineno, file, line)
    else:
        builtin = next(kind for kind in category.__mro__ if kind.__module__ == "builtins")
        notices.append(Notice(str(message), builtin))


@contextlib.contextmanager
def collected() -> Iterator[list[Notice]]:
    """Collect the warnings that this thread would show inside the block."""
    global _original
    with _lock:
        if warnings.showwarning is not _collect:
            _original, warnings.showwarning = warnings.showwarning, _collect
        notices = _collecting[threading.get_ident()] = []
    try:
        yield notices
    finally:
        with _lock:
            del _collecting[threading.get_ident()]
            if not _collecting and warnings.showwarning is _collect:
                warnings.showwarning = _original
