"""Who is computing here, and with what. It is recorded with each cell."""

import functools
import getpass
from typing import TypeAlias

from relaysim.files.fingerprint import NUMERICAL_PACKAGES, code_digest, versions

Plugins: TypeAlias = tuple[tuple[str, str], ...]
"""The names of plug-ins, each with the digest of its code."""


@functools.cache
def current_code() -> str:
    """Identify the numerical code that all results share, so that pruning can tell old ones."""
    return code_digest("relaysim.montecarlo.shard")[:12]


def current_libraries() -> str:
    """Name the libraries that do the arithmetic here, with their versions."""
    return ", ".join(f"{name} {version}" for name, version in versions(*NUMERICAL_PACKAGES).items())


def current_user() -> str:
    """Return the login name, which a container may lack."""
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        return "unknown"
