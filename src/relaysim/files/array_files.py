"""Named arrays in NumPy, MATLAB, Octave and HDF5 files. Nothing here unpickles."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue, require_file
from relaysim.files.mat_reading import PART_NAMES, Tree, numbers, read_tree
from relaysim.files.mat_writing import encode_mat

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5")


def read_arrays(path: Path) -> dict[str, Array]:
    """Return a file's numeric arrays, with their axes in the order that their author saw.

    A field of a struct, or a member of a group, is named `outer.inner`. Cells of one shape are
    stacked along a new first axis, and others are named `outer{1}`, `outer{2}` and so on. The
    array of a `.npy` file is named after the file.
    """
    if path.suffix.lower() not in ARRAY_SUFFIXES:
        raise BadValue(f"{path.name} must be a .npy, .npz, .mat, .h5 or .hdf5 file")
    require_file(path)
    try:
        tree = _read_numpy(path) if path.suffix.lower() in (".npy", ".npz") else read_tree(path)
    except BadValue:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise BadValue(
            f"{path.name} cannot be read ({error}). Save plain numeric arrays, with "
            "numpy.savez, or with `save -v7` in MATLAB or Octave."
        ) from error
    return with_parts_joined({name[1:]: array for name, array in _flattened(tree).items()})


def _read_numpy(path: Path) -> Tree:
    with path.open("rb") as file:
        found = np.load(file, allow_pickle=False)
        arrays = {path.stem: found} if isinstance(found, np.ndarray) else found
        return {name: numbers(np.asarray(array)) for name, array in arrays.items()}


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


def _imaginary_part(name: str, names: Mapping[str, str]) -> tuple[str, str] | None:
    """If `name` is a real part, return the name of the whole and that of its imaginary part."""
    for real, imaginary in PART_NAMES:
        at_end = re.fullmatch(rf"(.+?)([._/ ]?){real}", name, re.IGNORECASE)
        if at_end and (other := names.get(f"{at_end[1]}{at_end[2]}{imaginary}".lower())):
            return at_end[1], other
        at_start = re.fullmatch(rf"(.*\.|){real}([._/ ]?)(.+)", name, re.IGNORECASE)
        if at_start:
            outer, joint, whole = at_start.groups()
            if other := names.get(f"{outer}{imaginary}{joint}{whole}".lower()):
                return outer + whole, other
        if len(imaginary) > 1 and (other := names.get(f"{name}_{imaginary}".lower())):
            return name, other
    return None


def with_parts_joined(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Make one complex array `H` of real ones such as `H_re` and `H_im`, or `H.real`, `H.imag`."""
    real = {name.lower(): name for name, array in arrays.items() if array.dtype.kind != "c"}
    joined = dict(arrays)
    for name in real.values():
        if found := _imaginary_part(name, real):
            whole, other = found
            free = whole == name or whole not in joined
            if free and {name, other} <= set(joined) and arrays[name].shape == arrays[other].shape:
                joined[whole] = joined.pop(name) + 1j * joined.pop(other)
    return joined


def encode_arrays(suffix: str, arrays: Mapping[str, Any]) -> bytes:
    """Return the content of a `.npz` or `.mat` file. The same arrays give the same bytes."""
    if suffix != ".npz":
        return encode_mat(arrays)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()
