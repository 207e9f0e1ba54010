"""What MATLAB, Octave and HDF5 files hold, as trees of arrays.

SciPy and h5py decode the files. The readers built on them squeeze the axes of length one, which
tell one tool's layout from another's, and do not know Octave's HDF5.
"""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue

if TYPE_CHECKING:
    import h5py

Tree: TypeAlias = "Array | dict[str, Tree] | list[Tree] | None"
"""Numbers, a struct or group, a cell or struct array, or None for anything else."""

PART_NAMES = (("real", "imag"), ("real", "imaginary"), ("re", "im"), ("r", "i"), ("i", "q"))

_OCTAVE_FORMATS = {
    b"# Created by Octave": "in Octave's text format",
    b"# name:": "in Octave's text format",
    b"Octave-1-": "in Octave's binary format",
    b"\x1f\x8b": "compressed with gzip, as by Octave's -zip",
}


def read_tree(path: Path) -> Tree:
    """Return the variables of a file. Its content decides the format, whatever its suffix."""
    import h5py
    from scipy.io import loadmat

    with path.open("rb") as file:
        start = file.read(32)
    for signature, kind in _OCTAVE_FORMATS.items():
        if start.startswith(signature):
            raise BadValue(f"{path.name} is {kind}. Write it again with `save -v7 {path.name}`.")
    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as stored:
            return _from_hdf5(stored, by_matlab=start.startswith(b"MATLAB"))
    variables = loadmat(path).items()
    return {name: _from_v5(value) for name, value in variables if not name.startswith("__")}


def _nested(items: list[Tree], shape: tuple[int, ...]) -> Tree:
    """Arrange the items of a cell array, given row by row, without its axes of length one."""
    lengths = [length for length in shape if length > 1]
    if not items:
        return None
    for length in reversed(lengths):
        items = [items[start : start + length] for start in range(0, len(items), length)]
    return items[0]


def _from_v5(value: object) -> Tree:
    if type(value) is not np.ndarray:  # sparse matrices, objects and function handles
        return None
    if fields := value.dtype.names:
        structs: list[Tree] = [{key: _from_v5(item[key]) for key in fields} for item in value.flat]
        return _nested(structs, value.shape)
    if value.dtype.kind == "O":
        return _nested([_from_v5(item) for item in value.flat], value.shape)
    return value


def numbers(stored: "h5py.Dataset | Array") -> Array:
    """Return an array, as complex numbers if it holds pairs of a real and an imaginary part."""
    values = np.asarray(stored[()])
    fields = {field.lower(): field for field in values.dtype.names or ()}
    for real, imaginary in PART_NAMES:
        if set(fields) == {real, imaginary}:
            return np.asarray(values[fields[real]] + 1j * values[fields[imaginary]])
    return values


def _member(group: "h5py.Group", name: str, by_matlab: bool) -> Tree:
    try:
        return _from_hdf5(group[name], by_matlab)
    except (KeyError, OSError, TypeError) as error:  # a dangling link, or an unknown filter or type
        file = Path(group.file.filename).name
        warnings.warn(f"{file}: ignoring {name}, which cannot be read ({error})", stacklevel=1)
        return None


def _from_hdf5(item: "h5py.HLObject", by_matlab: bool) -> Tree:
    import h5py

    if "OCTAVE_NEW_FORMAT" in item.attrs:
        return _from_octave(item)
    if "MATLAB_empty" in item.attrs or "MATLAB_sparse" in item.attrs:
        return None
    if isinstance(item, h5py.Group):
        return {name: _member(item, name, by_matlab) for name in item if name[0] != "#"}
    if not isinstance(item, h5py.Dataset):
        return None
    kind = item.attrs.get("MATLAB_class")
    if kind == b"char" or "MATLAB_object_decode" in item.attrs:
        return None
    values = numbers(item)
    if by_matlab or kind is not None:  # MATLAB lists the axes in reverse
        values = values.T
    if h5py.check_ref_dtype(item.dtype):  # a cell array, or one field of a struct array
        cells = [_from_hdf5(item.file[cell], by_matlab) if cell else None for cell in values.flat]
        return _nested(cells, values.shape)
    return values


def _from_octave(variable: "h5py.Group") -> Tree:
    """Octave wraps each variable in a group of its `type` and its `value`, axes reversed."""
    kind, value = variable["type"][()].decode(), variable["value"]
    if "OCTAVE_EMPTY_MATRIX" in variable.attrs or "sparse" in kind:
        return None
    if kind.endswith("struct"):
        return {name: _from_octave(value[name]) for name in value}
    if kind == "cell":
        # The names count column by column, with leading zeros.
        names = np.array(sorted(name for name in value if name != "dims"))
        grid = names.reshape(value["dims"][()]).T
        return _nested([_from_octave(value[str(name)]) for name in grid.flat], grid.shape)
    return numbers(value).T if kind.endswith(("matrix", "scalar")) else None
