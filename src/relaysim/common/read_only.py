"""Read-only views, so that no plug-in can change what other SNRs and curves share."""

import copy
from typing import Any, TypeVar

import numpy as np

from relaysim.common.algebra import Array

_Value = TypeVar("_Value")
_DEPTH = 4


def read_only(array: Array) -> Array:
    """Return a view that cannot be written to. The array itself stays as it is."""
    view = np.asarray(array).view()
    view.setflags(write=False)
    return view


class Protected:
    """The base of a frozen dataclass whose arrays are read-only too."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                vars(self)[name] = read_only(value)


def protected(value: _Value, depth: int = _DEPTH) -> _Value:
    """Return a value with its arrays read-only, those in its containers and attributes included."""
    found: Any = value
    if isinstance(value, np.ndarray):
        found = value.view()
        found.flags.writeable = False
    elif not depth or isinstance(value, Protected) or callable(value):
        pass
    elif type(value) in (tuple, list):
        found = type(found)(protected(item, depth - 1) for item in found)
    elif isinstance(value, tuple) and hasattr(value, "_make"):
        found = value._make(protected(item, depth - 1) for item in value)
    elif type(value) is dict:
        found = {key: protected(item, depth - 1) for key, item in found.items()}
    elif any(isinstance(item, np.ndarray) for item in getattr(value, "__dict__", {}).values()):
        found = copy.copy(value)
        vars(found).update(protected(vars(value), depth))
    return found  # type: ignore[no-any-return]
