"""Who is computing here, and with what. It is recorded with each cell."""

import functools
import getpass
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from relaysim.files.fingerprint import NUMERICAL_PACKAGES, code_digest, versions

Versions: TypeAlias = frozenset[tuple[str, str]]
"""Libraries, each with a version. One that was upgraded amid a computation has two."""


class Dependencies(NamedTuple):
    """What the results under one key are computed with."""

    plugins: tuple[tuple[str, str], ...] = ()  # names, and the digests of their code
    libraries: tuple[str, ...] = NUMERICAL_PACKAGES


@functools.cache
def current_code() -> str:
    """Identify the numerical code that all results share, so that pruning can tell old ones."""
    return code_digest("relaysim.montecarlo.shard")[:12]


def installed(libraries: Iterable[str]) -> Versions:
    """Return the versions that these libraries have here."""
    return frozenset(versions(*libraries).items())


def as_text(found: Versions) -> str:
    """Return versions as a pack records them, such as `numpy 2.4.6, scipy 1.17.1`."""
    return ", ".join(f"{name} {version}" for name, version in sorted(found))


@functools.cache
def from_text(text: str) -> Versions:
    """Read what `as_text` has written."""
    return frozenset(item.partition(" ")[::2] for item in text.split(", ") if item)


def current_user() -> str:
    """Return the login name, which a container may lack."""
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        return "unknown"
