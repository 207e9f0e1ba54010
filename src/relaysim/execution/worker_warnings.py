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
_listeners: dict[int, list[Notice]] = {}  # by thread
_usual = warnings.showwarning


def _hear(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: TextIO | None = None,
    line: str | None = None,
) -> None:
    notices = _listeners.get(threading.get_ident())
    if notices is None:
        _usual(message, category, filename, lineno, file, line)
    else:
        builtin = next(kind for kind in category.__mro__ if kind.__module__ == "builtins")
        notices.append(Notice(str(message), builtin))


@contextlib.contextmanager
def collected() -> Iterator[list[Notice]]:
    """Collect the warnings that this thread would show inside the block."""
    global _usual
    with _lock:
        if warnings.showwarning is not _hear:
            _usual, warnings.showwarning = warnings.showwarning, _hear
        notices = _listeners[threading.get_ident()] = []
    try:
        yield notices
    finally:
        with _lock:
            del _listeners[threading.get_ident()]
            if not _listeners and warnings.showwarning is _hear:
                warnings.showwarning = _usual
