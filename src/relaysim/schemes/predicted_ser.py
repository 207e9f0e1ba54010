"""The rule `ser` on the SIMD engine, for precoders that are a multiple of (I + aA + rR)⁻¹ Gᴴ."""

from collections.abc import Sequence

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels.designs import Problem
from relaysim.kernels.predicted import Reception, error_rates
from relaysim.link.system import Noise
from relaysim.schemes.base import Batch


def kernel_ranks(batch: Batch, rule: str) -> bool:
    """Return whether a kernel knows such a precoder's cost. None knows the SER of 8-PSK."""
    return batch.engine == "simd" and not (rule == "ser" and batch.link.modulation.ring)


def predicted_ser(
    batch: Batch, problem: Problem, noises: Sequence[Noise], a: Array, r: Array, beta: Array | None
) -> Array:
    """Return the cost [S, N, L] of designs [S, N, L]. Without β, the relay is at its limit."""
    hop, modulation = batch.link.hop2, batch.link.modulation
    reception = Reception(
        batch.symbols,
        modulation.axes[0],
        modulation.order > 2,
        hop.tx_correlation,
        hop.error_variances,
    )
    variances = np.array([(noise.relay, noise.user) for noise in noises]).T
    return error_rates(problem, reception, variances, a, r, beta)
