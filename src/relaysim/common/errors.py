"""Errors that tell the user what to change, and where."""

import difflib
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self


class RelaysimError(Exception):
    """A failure whose message says all that the user needs."""


class ConfigError(RelaysimError, ValueError):
    """A setting or an input file cannot be used. The message names the place and the fix."""


class SchemeError(RelaysimError):
    """A scheme or another plug-in raised, returned something unusable, or broke a power limit."""


class BadValue(ConfigError):
    """A fault whose place the caller still has to add. `keys` are the settings at fault."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


class Key(str):
    """A key that remembers where it was written."""

    place: str

    def __new__(cls, text: str, place: str = "") -> Self:
        """Return `text` with a place such as `study.yaml:12`."""
        key = super().__new__(cls, text)
        key.place = place
        return key


def at(key: Any, message: str) -> ConfigError:
    """Return an error about a key, with the key's place if it has one."""
    place = getattr(key, "place", "")
    return ConfigError(f"{place}{': ' if place else ''}`{key}`: {message}")


def located(mapping: Any, name: Any) -> Any:
    """Return the mapping's own copy of a key, which knows its place."""
    return next((key for key in mapping if key == name), name)


def unknown(kind: str, given: Any, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest what may have been meant."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(given).lower(), names, n=1, cutoff=0.6)
    if close:
        return f"unknown {kind} `{given}`. Did you mean `{names[close[0]]}`?"
    return f"unknown {kind} `{given}`. Choose from: {', '.join(names.values())}."


def show_warnings_plainly() -> None:
    """Print warnings for users, without a file and a line of our source."""
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"


def check_format(path: object, found: int, newest: int) -> None:
    """Refuse a file whose format version is beyond the newest that is known here."""
    if found > newest:
        raise BadValue(f"{path} was written by a newer relaysim. Upgrade to read it.")


def require_file(path: str | Path) -> None:
    """Refuse a setting whose file does not exist."""
    if not os.path.isfile(path):
        raise BadValue(f"there is no file {path}. Paths are relative to the config file.")
