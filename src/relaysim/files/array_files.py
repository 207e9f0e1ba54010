"""Named arrays in NumPy, MATLAB, Octave and HDF5 files. Nothing here unpickles."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.files.mat_reading import Tree, read_tree
from relaysim.files.mat_writing import encode_mat

ARRAY_SUFFIXES = (".npz", ".mat", ".h5", ".hdf5")
_PARTS = (("real", "imag"), ("real", "imaginary"), ("re", "im"), ("r", "i"))


def read_arrays(path: Path) -> dict[str, Array]:
    """Return a file's numeric arrays, with their axes in the order that their author saw.

    A field of a struct, or a member of a group, is named `outer.inner`. Cells of one shape are
    stacked along a new first axis, and others are named `outer{1}`, `outer{2}` and so on.
    """
    if path.suffix.lower() not in ARRAY_SUFFIXES:
        raise BadValue(f"{path.name} must be a .npz, .mat, .h5 or .hdf5 file")
    if not path.is_file():
        raise BadValue(f"there is no file {path}. Paths are relative to the config file.")
    try:
        tree = _read_npz(path) if path.suffix.lower() == ".npz" else read_tree(path)
    except BadValue:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise BadValue(
            f"{path.name} cannot be read ({error}). Save plain numeric arrays, with "
            "numpy.savez, or with `save -v7` in MATLAB or Octave."
        ) from error
    return with_parts_joined({name[1:]: array for name, array in _flattened(tree).items()})


def _read_npz(path: Path) -> Tree:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return dict(archive)


def _flattened(tree: Tree) -> dict[str, Array]:
    """Return the numeric arrays of a tree, by what must follow its own name to reach them."""
    if isinstance(tree, dict):
        branches = {f".{name}": _flattened(branch) for name, branch in tree.items()}
    elif isinstance(tree, list):
        cells = [_flattened(cell) for cell in tree]
        stacked = {
            name: np.stack([cell[name] for cell in cells])
            for name, first in cells[0].items()
            if all(name in cell and cell[name].shape == first.shape for cell in cells)
        }
        branches = {"": stacked}
        for number, cell in enumerate(cells, 1):
            branches[f"{{{number}}}"] = {k: v for k, v in cell.items() if k not in stacked}
    else:
        numeric = isinstance(tree, np.ndarray) and tree.dtype.kind in "iufc"
        return {"": np.asarray(tree)} if numeric else {}
    return {
        start + rest: array for start, found in branches.items() for rest, array in found.items()
    }


def _imaginary_twin(name: str, names: Mapping[str, str]) -> tuple[str, str] | None:
    """If `name` is a real part, return the name of the whole and that of its imaginary part."""
    for real, imaginary in _PARTS:
        at_end = re.fullmatch(rf"(.+?)([._/ ]?){real}", name, re.IGNORECASE)
        if at_end and (twin := names.get(f"{at_end[1]}{at_end[2]}{imaginary}".lower())):
            return at_end[1], twin
        at_start = re.fullmatch(rf"(.*\.|){real}([._/ ]?)(.+)", name, re.IGNORECASE)
        if at_start:
            outer, joint, whole = at_start.groups()
            if twin := names.get(f"{outer}{imaginary}{joint}{whole}".lower()):
                return outer + whole, twin
        if len(imaginary) > 1 and (twin := names.get(f"{name}_{imaginary}".lower())):
            return name, twin
    return None


def with_parts_joined(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Make one complex array `H` of real ones such as `H_re` and `H_im`, or `H.real`, `H.imag`."""
    real = {name.lower(): name for name, array in arrays.items() if array.dtype.kind != "c"}
    joined = dict(arrays)
    for name in real.values():
        if found := _imaginary_twin(name, real):
            whole, twin = found
            free = whole == name or whole not in joined
            if free and {name, twin} <= set(joined) and arrays[name].shape == arrays[twin].shape:
                joined[whole] = joined.pop(name) + 1j * joined.pop(twin)
    return joined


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


def encode_arrays(suffix: str, arrays: Mapping[str, Any]) -> bytes:
    """Return the content of a `.npz` or `.mat` file. The same arrays give the same bytes."""
    if suffix != ".npz":
        return encode_mat(arrays)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()
