"""SVD precoding with a zero-forcing relay."""

from collections.abc import Callable

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.schemes.modes import StrongestModes


class SvdZf(StrongestModes):
    """The first hop's strongest modes, then zero-forcing on the second."""

    label = "SVD-ZF"
    STYLE = "#222222", "D"

    def relay(self, batch: Batch, combiner: Array) -> Callable[[Noise], Array]:
        """Return Ĥ2ᴴ (Ĥ2Ĥ2ᴴ)⁻¹ U_Kᴴ."""
        matrix = np.linalg.pinv(batch.h2) @ combiner
        return lambda _: matrix
