"""What a kernel is given: the part that it is compiled for, and the values of each call."""

import ctypes
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

Description: TypeAlias = tuple[Any, ...]  # a kind of argument, then its details or its parts


@dataclass(frozen=True)
class Fixed:
    """An argument that the kernel knows at compile time. Each value is compiled anew."""

    value: int


Argument: TypeAlias = "int | float | Fixed | np.ndarray[Any, Any] | tuple[Argument, ...]"

# NumPy's C API fixes an array's pointer right behind the object's header. Reading it there takes a
# tenth of the time of `array.ctypes.data`, which would be a third of a short call.
_DATA_FIELD = object.__basicsize__


def describe(arguments: tuple[Argument, ...], values: list[object]) -> Description:
    """Return the arguments' types, and add to `values` what C is given for each."""
    parts: list[object] = [type(arguments)]
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            kind = argument.dtype.char
            if not argument.flags.c_contiguous or kind not in "dDfFB":
                raise TypeError("kernels take C-contiguous arrays of floats, complexes or uint8")
            parts.append(("stack", kind, *argument.shape[1:]))
            values.append(ctypes.c_void_p.from_address(id(argument) + _DATA_FIELD))
        elif isinstance(argument, tuple):
            parts.append(describe(argument, values))
        elif isinstance(argument, float):
            parts.append(("float",))
            values.append(ctypes.c_double(argument))
        elif isinstance(argument, Fixed):
            parts.append(("fixed", int(argument.value)))
        else:
            parts.append(("int",))
            values.append(ctypes.c_int64(argument))
    return tuple(parts)
