"""SVD precoding with a zero-forcing relay."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch
from relaysim.schemes.modes import StrongestModes


class SvdZf(StrongestModes):
    """The first hop's strongest modes, then zero-forcing on the second."""

    label = "SVD-ZF"
    STYLE = "#222222", "D"

    def inverse(self, batch: Batch) -> tuple[Array, Array, Array]:
        """Return Ĥ2ᴴ (Ĥ2Ĥ2ᴴ)⁻¹ as Y."""
        Y = np.linalg.pinv(batch.h2)
        return np.ones(Y.shape[:2]), np.eye(Y.shape[1]), Y
