"""A codebook that is given, as a file or as an array."""

from relaysim.codebooks.files import as_entries, read_codebook
from relaysim.common.algebra import Array
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.config.settings import Settings


def given_entries(source: InputFile, s: Settings) -> Array:
    """Return all entries [L, Nr, Nr] of an input. An array's first axis counts them by default."""
    if not isinstance(source, InputArrays):
        return read_codebook(source.unchanged(), s.relay_antennas, s.codebook_axis).entries
    array, shape = source.arrays["codebook"], (s.relay_antennas, s.relay_antennas)
    axis = "first" if s.codebook_axis == "auto" and array.shape[1:] == shape else s.codebook_axis
    return as_entries(array, s.relay_antennas, axis, "the array")
