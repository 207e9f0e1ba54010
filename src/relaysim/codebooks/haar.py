"""Random codebooks."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.streams import Purpose, Quantity, Streams


def random_codebook(antennas: int, entries: int, seed: int = 0) -> Array:
    """Return Haar unitaries [entries, Nr, Nr]. A smaller codebook is a prefix of a larger one."""
    streams = Streams(seed, Purpose.CODEBOOK, 0, entries)
    Q, R = np.linalg.qr(streams.gaussian(Quantity.CANDIDATES, antennas, antennas))
    diagonal = np.einsum("nii->ni", R)
    return np.asarray(Q * np.sign(diagonal.real)[:, None])  # QR alone is not Haar
