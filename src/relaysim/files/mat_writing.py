"""MATLAB's version 5 files, with text that MATLAB, Octave and SciPy all read whole.

SciPy writes text as UTF-8 and counts its characters, but Octave takes that count for bytes and
cuts a label short. So cell arrays and structs are written here, with text in UTF-16 as MATLAB's
own files have it.
"""

import io
import struct
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

Variable = ArrayLike | Mapping[str, ArrayLike]

_HEADER = b"MATLAB 5.0 MAT-file, written by relaysim".ljust(116)  # SciPy's holds the time
_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _UTF16, _UTF32 = 1, 5, 6, 9, 14, 17, 18  # element types
_CELL, _STRUCT, _CHAR, _NUMBERS = 1, 2, 4, 6  # array classes
_FIELD_BYTES = 64


def _element(kind: int, data: bytes) -> bytes:
    padding = -len(data) % 8
    return struct.pack("<II", kind, len(data)) + data + bytes(padding)


def _matrix(kind: int, shape: tuple[int, ...], name: str, content: bytes) -> bytes:
    flags = _element(_UINT32, struct.pack("<II", kind, 0))
    sizes = _element(_INT32, np.array(shape, "<i4").tobytes())
    return _element(_MATRIX, flags + sizes + _element(_INT8, name.encode()) + content)


def _encoded(value: Variable, name: str = "") -> bytes:
    if isinstance(value, str):
        # SciPy cannot read a character that takes two units of UTF-16, such as an emoji.
        wide = any(ord(character) > 0xFFFF for character in value)
        kind, codec = (_UTF32, "utf-32-le") if wide else (_UTF16, "utf-16-le")
        shape = (1, len(value)) if value else (0, 0)
        return _matrix(_CHAR, shape, name, _element(kind, value.encode(codec)))
    if isinstance(value, Mapping):
        width = struct.pack("<HHi", _INT32, 4, _FIELD_BYTES)  # must take the short form
        fields = b"".join(field.encode().ljust(_FIELD_BYTES, b"\0") for field in value)
        content = width + _element(_INT8, fields) + b"".join(map(_encoded, value.values()))
        return _matrix(_STRUCT, (1, 1), name, content)
    column = np.ravel(value)
    if column.dtype.kind == "O":
        return _matrix(_CELL, (len(column), 1), name, b"".join(map(_encoded, column)))
    numbers = _element(_DOUBLE, column.astype("<f8").tobytes())
    return _matrix(_NUMBERS, (len(column), 1), name, numbers)


def encode_mat(variables: Mapping[str, Variable]) -> bytes:
    """Return a file of numeric arrays, columns of text, and structs of real or text columns."""
    from scipy.io import savemat

    with_text = {
        name: value
        for name, value in variables.items()
        if isinstance(value, Mapping) or np.asarray(value).dtype.kind == "O"
    }
    numeric = {name: value for name, value in variables.items() if name not in with_text}
    buffer = io.BytesIO()
    savemat(buffer, numeric, oned_as="column")
    appended = b"".join(_encoded(value, name) for name, value in with_text.items())
    return _HEADER + buffer.getvalue()[len(_HEADER) :] + appended
