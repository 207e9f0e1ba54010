"""Stacks of matrices in NumPy's `.npz` and MATLAB's `.mat` files. Nothing here unpickles."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAT_HEADER = b"MATLAB 5.0 MAT-file, written by relaysim".ljust(116)


def read_arrays(path: Path) -> dict[str, Array]:
    """Return a file's numeric arrays, with their axes in the order that their author saw."""
    if path.suffix.lower() not in (".npz", ".mat"):
        raise BadValue(f"{path.name} must be a .npz or .mat file")
    if not path.is_file():
        raise BadValue(f"there is no file {path}. Paths are relative to the config file.")
    try:
        arrays = _read(path)
    except Exception as error:  # each library has its own errors for a damaged file
        raise BadValue(
            f"{path.name} cannot be read ({error}). Save plain numeric arrays, with "
            "numpy.savez or MATLAB's save."
        ) from error
    return {
        name: array
        for name, array in arrays.items()
        if isinstance(array, np.ndarray) and array.dtype.kind in "iufc"
    }


def _read(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        if path.suffix.lower() == ".npz":
            with np.load(file, allow_pickle=False) as archive:
                return dict(archive)
        start = file.read(512 + len(_HDF5))
    if not (start.startswith(_HDF5) or start.endswith(_HDF5)):
        from scipy.io import loadmat

        return dict(loadmat(path))
    import h5py

    with h5py.File(path, "r") as stored:
        raw = {name: item[()] for name, item in stored.items() if isinstance(item, h5py.Dataset)}
    # Version 7.3 stores complex numbers as pairs, and lists the axes in reverse.
    return {
        name: (array["real"] + 1j * array["imag"] if array.dtype.names else array).T
        for name, array in raw.items()
        if isinstance(array, np.ndarray)
    }


def as_stack(array: Array, shape: tuple[int, int], axis: str, name: str, setting: str) -> Array:
    """Return complex matrices [count, *shape]. `setting` is the key that can name the axis."""
    found = array.shape + (1,) * (3 - array.ndim)  # MATLAB drops trailing axes of length one
    fits = [
        side
        for side, rest in (("first", found[1:]), ("last", found[:-1]))
        if rest == shape and axis in ("auto", side)
    ]
    if not fits:
        forms = {"first": f"(n, {shape[0]}, {shape[1]})", "last": f"({shape[0]}, {shape[1]}, n)"}
        wanted = forms.get(axis, " or ".join(forms.values()))
        raise BadValue(
            f"{name} has shape {array.shape}, but the antennas and users call for {wanted}"
        )
    if len(fits) == 2 and array.size > 1:
        raise BadValue(
            f"{name} has shape {array.shape}, so the matrices could be counted along its first "
            f"axis or its last. Set `{setting}` to first or last."
        )
    if not np.isfinite(array).all():
        raise BadValue(f"{name} holds NaN or infinite values; remove them")
    stack = np.moveaxis(array.reshape(found), 0 if fits[0] == "first" else -1, 0)
    return np.ascontiguousarray(stack, np.complex128)


def encode_arrays(suffix: str, arrays: dict[str, Any]) -> bytes:
    """Return the content of a `.npz` or `.mat` file. The same arrays give the same bytes."""
    buffer = io.BytesIO()
    if suffix == ".npz":
        np.savez(buffer, **arrays)
        return buffer.getvalue()
    from scipy.io import savemat

    savemat(buffer, arrays, long_field_names=True, oned_as="column")
    return _MAT_HEADER + buffer.getvalue()[len(_MAT_HEADER) :]  # SciPy's header holds the time
