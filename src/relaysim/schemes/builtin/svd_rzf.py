"""SVD precoding with a regularised zero-forcing relay."""

import numpy as np

from relaysim.common.algebra import Array, adjoint
from relaysim.linalg import eigh, matmul
from relaysim.link.batch import Batch
from relaysim.link.system import Link, Noise
from relaysim.schemes.linear import KERNELS, user_loading
from relaysim.schemes.modes import StrongestModes


class SvdRzf(StrongestModes):
    """The first hop's strongest modes, then regularised zero-forcing on the second."""

    label = "SVD-RZF"
    STYLE = "#888888", "p"
    simd_kernels = KERNELS

    def inverse(self, batch: Batch) -> tuple[Array, Array, Array]:
        """Diagonalise Ĥ2ᴴ (Ĥ2Ĥ2ᴴ + aI)⁻¹, which is (Ĥ2ᴴĤ2 + aI)⁻¹ Ĥ2ᴴ."""
        d, V = eigh(matmul(adjoint(batch.h2), batch.h2))
        return np.maximum(d, 0), V, adjoint(matmul(batch.h2, V))

    def loading(self, link: Link, noise: Noise) -> float:
        """Return a = K(σe² + σ2²/Pr)."""
        return link.hop2.error_power + user_loading(link, noise)
