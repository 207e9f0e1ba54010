"""Codebooks in NumPy, MATLAB and HDF5 files, and in arrays that stand for those."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relaysim.common.algebra import Array, adjoint
from relaysim.common.errors import BadValue, check_format
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.files.array_files import encode_arrays, read_arrays
from relaysim.link.block_diagonal import blocks, is_full
from relaysim.link.structure import Structure

FORMAT_VERSION = 2
"""It adds entries of several blocks. A file of full matrices is still written as version 1."""
_UNITARY_TOLERANCE = 1e-5  # single precision passes


@dataclass(frozen=True)
class Codebook:
    """Unitary entries [L, Nr, G], best first, and perhaps how often each won in training."""

    entries: Array
    wins: Array | None = None
    held_out_wins: Array | None = None


def require_unitary(entries: Array, name: str) -> None:
    """Refuse matrices [L, Nr, G] unless all are unitary."""
    groups = blocks(entries)
    error = np.abs(adjoint(groups) @ groups - np.eye(entries.shape[-1])).max(axis=(1, 2, 3))
    if not (error <= _UNITARY_TOLERANCE).all():
        worst = int(error.argmax())
        raise BadValue(
            f"entry {worst} (from 0) of {name} is not unitary: TᴴT is off the identity by "
            f"{error[worst]:.2g}. Orthonormalise the entries, and save them at full precision."
        )


def conforming(entries: Array, structure: Structure, name: str) -> Array:
    """Return matrices as the entries [L, Nr, G] of a structure, or refuse them."""
    require_unitary(entries, name)
    try:
        return np.ascontiguousarray(structure.conforming(entries))
    except ValueError as error:
        raise BadValue(f"{name} has an entry that the node cannot take: {error}") from None


def as_entries(array: Array, structure: Structure, axis: str, name: str) -> Array:
    """Return the entries [L, Nr, G] that an array counts along its first or its last axis.

    It may hold full matrices, their stacked blocks, or a diagonal for each entry.
    """
    (size, group), padded = structure.shape, array.reshape(array.shape + (1,) * (3 - array.ndim))
    stacks = {"first": padded, "last": np.moveaxis(padded, -1, 0)}  # MATLAB drops trailing ones
    if group == 1 and array.ndim == 2:
        stacks["last"] = array.T[..., None]
    forms = {"first": f"(n, {size}, {group})", "last": f"({size}, {group}, n)"}
    sides = list(stacks) if axis == "auto" else [axis]
    shapes: list[tuple[int, ...]] = [(size, group), (size, size)]
    fits = [stacks[side] for side in sides if stacks[side].shape[1:] in shapes]
    if not fits:
        wanted = " or ".join(forms[side] for side in sides)
        raise BadValue(f"{name} has shape {array.shape}, but the antennas call for {wanted}")
    if len(fits) == 2 and array.size > 1:
        raise BadValue(
            f"{name} has shape {array.shape}, so the matrices could be counted along its first "
            "axis or its last. Set `codebook_axis` to first or last."
        )
    if not np.isfinite(array).all():
        raise BadValue(f"{name} holds NaN or infinite values; remove them")
    return conforming(fits[0].astype(np.complex128), structure, name)


def encode_codebook(codebook: Codebook, suffix: str) -> bytes:
    """Return a file's content. Entries run along the first axis, or in `.mat` along the last."""
    entries = np.asarray(codebook.entries, np.complex128)
    if suffix not in (".npz", ".mat"):
        raise BadValue("a codebook file must end in .npz or .mat")
    if entries.ndim != 3 or entries.shape[1] % entries.shape[2]:
        shapes = "[L, Nr, Nr], or [L, Nr, G] for blocks of G"
        raise BadValue(f"a codebook must have the shape {shapes}, not {entries.shape}")
    require_unitary(entries, "the codebook")
    arrays = {
        "format_version": 1 if is_full(entries) else FORMAT_VERSION,
        "codebook": np.moveaxis(entries, 0, -1) if suffix == ".mat" else entries,
        "wins": codebook.wins,
        "held_out_wins": codebook.held_out_wins,
    }
    return encode_arrays(suffix, {name: a for name, a in arrays.items() if a is not None})


def read_codebook(path: Path, structure: Structure | None = None, axis: str = "auto") -> Codebook:
    """Read the array named `codebook`, or a file's only stack of matrices."""
    arrays = read_arrays(path)
    names = [name for name in arrays if name.lower() == "codebook"]
    names = names or [name for name, array in arrays.items() if array.ndim == 3] or list(arrays)
    if len(names) != 1:
        holds = ", ".join(arrays) or "no numeric arrays"
        raise BadValue(f"{path.name} needs an array named `codebook`; it holds {holds}")
    array = arrays[names[0]]
    shape = (*array.shape, 1, 1)
    sides: tuple[int, ...] = shape[1], shape[1]
    if "format_version" in arrays and "codebook" in arrays:
        check_format(path.name, arrays["format_version"].item(), FORMAT_VERSION)
        is_mat = path.suffix.lower() == ".mat"
        axis, sides = ("last", shape[:2]) if is_mat else ("first", shape[1:3])
    structure = structure or Structure(sides[0], sides[1])
    entries = as_entries(array, structure, axis, f"{names[0]} in {path.name}")
    wins, fresh = (arrays[k].ravel() if k in arrays else None for k in ("wins", "held_out_wins"))
    return Codebook(entries, wins, fresh)


def given_entries(source: InputFile, structure: Structure, axis: str) -> Array:
    """Return all entries [L, Nr, G] of an input. An array's first axis counts them by default."""
    if not isinstance(source, InputArrays):
        return read_codebook(source.unchanged(), structure, axis).entries
    array = source.arrays["codebook"]
    matrices = structure.shape, (structure.elements,) * 2
    axis = "first" if axis == "auto" and (*array.shape, 1)[1:3] in matrices else axis
    return as_entries(array, structure, axis, "the array")
