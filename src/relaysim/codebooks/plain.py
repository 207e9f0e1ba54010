"""Codebooks that need no training."""

from pathlib import Path

from relaysim.codebooks.files import read_codebook
from relaysim.codebooks.haar import random_codebook
from relaysim.common.algebra import Array
from relaysim.config.settings import Settings


def plain_codebook(s: Settings, file: Path | None) -> Array:
    """Return the first 2^B entries of a file, or else of the random codebook."""
    if file is None:
        return random_codebook(s.relay_antennas, 2**s.index_bits, s.codebook_seed)
    return read_codebook(file, s.relay_antennas, s.codebook_axis).entries[: 2**s.index_bits]
