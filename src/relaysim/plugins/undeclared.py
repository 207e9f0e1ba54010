"""Noticing data files that a plug-in reads without declaring them, and that no key covers."""

import ast
import functools
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from relaysim.files.fingerprint import PACKAGE
from relaysim.plugins.base import Plugin
from relaysim.plugins.data_files import anchored_texts, file_defaults
from relaysim.plugins.importing import run_sources
from relaysim.plugins.live_code import in_a_library
from relaysim.plugins.sources import Sources

_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/")
_CODE = (".py", ".pyc", ".so", ".nbi", ".nbc")
_thread = threading.local()


@contextmanager
def watching() -> Iterator[set[str]]:
    """Yield a set that gains each data file that a user's code reads in this thread."""
    _install()
    outer, _thread.opened = getattr(_thread, "opened", None), set()
    try:
        yield _thread.opened
    finally:
        _thread.opened = outer


@functools.cache
def _install() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (opened := getattr(_thread, "opened", None)) is None:
        return
    path, _, flags = arguments
    if isinstance(path, int) or flags & (os.O_WRONLY | os.O_CREAT):
        return
    file = os.path.abspath(os.fsdecode(path))
    if _is_data(file) and _asked_by_a_user(sys._getframe(1)):
        opened.add(file)


def _is_data(file: str) -> bool:
    foreign = file.startswith(_SYSTEM) or file.endswith(_CODE) or in_a_library(file)
    return not foreign and os.path.isfile(file)


def is_a_users(code_file: str) -> bool:
    """Return whether code is neither relaysim's, nor Python's, nor a library's."""
    return not (code_file.startswith((f"{PACKAGE}{os.sep}", "<frozen")) or in_a_library(code_file))


def _asked_by_a_user(frame: FrameType | None) -> bool:
    """Look through the libraries' frames for the code that wanted the file."""
    while frame:
        file = frame.f_code.co_filename
        if file.startswith((f"{PACKAGE}{os.sep}", "<frozen importlib")):
            return False
        if is_a_users(file):
            return True
        frame = frame.f_back
    return False


def named_in(sources: Sources) -> set[str]:
    """Return the data files whose names stand in the code, other than as a `File`'s default.

    This finds what compiled libraries open, and finds it even when every result is in the store.
    """
    constants = (node.value for _, node in sources.nodes() if isinstance(node, ast.Constant))
    names = {text for text in constants if isinstance(text, str) and "." in text[1:]}
    classes = (item for item in vars(run_sources(sources)).values() if _is_plugin(item))
    declared = {str(text) for item in classes for text in anchored_texts(file_defaults(item))}
    paths = (
        os.path.abspath(os.path.join(folder, name))
        for name in names - declared
        if name.isprintable()
        for folder in (sources.folder, "")
    )
    return set(filter(_is_data, paths))


def _is_plugin(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Plugin)


def warn(files: Iterable[str], who: str) -> None:
    """Say that results will not follow these files."""
    for file in sorted(files):
        warnings.warn(
            f"{who} uses {file} without declaring it. Stored results will not follow its "
            "changes, and neither remote workers nor the artifact get it. Make it an option of "
            "type `relaysim.File`.",
            stacklevel=1,
        )
