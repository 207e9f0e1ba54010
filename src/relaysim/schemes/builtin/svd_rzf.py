"""SVD precoding with a regularised zero-forcing relay."""

from collections.abc import Callable

from relaysim.common.algebra import Array, adjoint
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.schemes.linear import KERNELS, LoadedSolver, user_loading
from relaysim.schemes.modes import StrongestModes


class SvdRzf(StrongestModes):
    """The first hop's strongest modes, then regularised zero-forcing on the second."""

    label = "SVD-RZF"
    STYLE = "#888888", "p"
    simd_kernels = KERNELS

    def relay(self, batch: Batch, combiner: Array) -> Callable[[Noise], Array]:
        """Return Ĥ2ᴴ (Ĥ2Ĥ2ᴴ + aI)⁻¹ U_Kᴴ = (Ĥ2ᴴĤ2 + aI)⁻¹ Ĥ2ᴴ U_Kᴴ, a = K(σe² + σ2²/Pr)."""
        link, back = batch.link, adjoint(batch.h2)
        solve = LoadedSolver(back @ batch.h2, back @ combiner)
        return lambda noise: solve(link.hop2.error_power + user_loading(link, noise))
