"""A codebook that is given, as a file or as an array."""

from relaysim.codebooks.files import read_codebook, require_unitary
from relaysim.common.algebra import Array
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.config.settings import Settings
from relaysim.files.array_files import as_stack


def given_entries(source: InputFile, s: Settings) -> Array:
    """Return all entries [L, Nr, Nr] of an input. An array's first axis counts them by default."""
    if not isinstance(source, InputArrays):
        return read_codebook(source.unchanged(), s.relay_antennas, s.codebook_axis).entries
    array, shape = source.arrays["codebook"], (s.relay_antennas, s.relay_antennas)
    axis = "first" if s.codebook_axis == "auto" and array.shape[1:] == shape else s.codebook_axis
    entries = as_stack(array, shape, axis, "the array", "codebook_axis")
    require_unitary(entries, "the array")
    return entries
