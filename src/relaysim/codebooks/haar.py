"""Random codebooks, and the Haar candidates that the trained methods choose from."""

import functools

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.common.read_only import read_only
from relaysim.common.streams import Purpose, Quantity, Streams

_MOST_ELEMENTS = 2**22


def random_codebook(antennas: int, entries: int, seed: int = 0) -> Array:
    """Return Haar unitaries [entries, Nr, Nr]. A smaller codebook is a prefix of a larger one."""
    streams = Streams(seed, Purpose.CODEBOOK, 0, entries)
    Q, R = np.linalg.qr(streams.gaussian(Quantity.CANDIDATES, antennas, antennas))
    diagonal = np.einsum("nii->ni", R)
    return np.asarray(Q * np.sign(diagonal.real)[:, None])  # QR alone is not Haar


@functools.lru_cache(maxsize=2)
def candidates(antennas: int, count: int, seed: int) -> Array:
    """Return α Haar unitaries, [α, Nr, Nr]."""
    return read_only(random_codebook(antennas, count, seed))


def check_candidates(count: int, size: int, antennas: int) -> None:
    """Refuse too few candidates for a codebook of this size, or too many for the memory."""
    if count < size:
        raise BadValue(
            f"index_bits {size.bit_length() - 1} needs {size} entries, but msc_candidates is "
            f"{count}. Raise msc_candidates to at least {size}.",
            *("msc_candidates", "index_bits"),
        )
    if count > (most := _MOST_ELEMENTS // antennas**2):
        raise BadValue(f"with {antennas} antennas the limit is {most}", "msc_candidates")
