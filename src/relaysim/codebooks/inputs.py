"""A codebook that is given, as a file or as an array."""

from relaysim.codebooks.files import as_entries, read_codebook
from relaysim.common.algebra import Array
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.link.structure import Structure


def given_entries(source: InputFile, structure: Structure, axis: str) -> Array:
    """Return all entries [L, Nr, G] of an input. An array's first axis counts them by default."""
    if not isinstance(source, InputArrays):
        return read_codebook(source.unchanged(), structure, axis).entries
    array = source.arrays["codebook"]
    matrices = structure.shape, (structure.elements,) * 2
    axis = "first" if axis == "auto" and (*array.shape, 1)[1:3] in matrices else axis
    return as_entries(array, structure, axis, "the array")
