"""A codebook that a relay can apply with one FFT and a switch matrix."""

import numpy as np

import relaysim


class DftPermutations(relaysim.CodebookMethod):
    """The DFT matrix with its rows and its columns permuted at random."""

    label = "DFT and permutation"
    trains = False  # it needs no channels
    nested = True  # a smaller codebook is the start of a larger one

    def design(self, request: relaysim.CodebookRequest) -> np.ndarray:
        """Return `request.size` unitary matrices."""
        antennas, rng = request.antennas, request.rng
        dft = np.fft.fft(np.eye(antennas), norm="ortho")
        entries = [
            dft[rng.permutation(antennas)][:, rng.permutation(antennas)]
            for _ in range(request.size)
        ]
        return np.stack(entries)
