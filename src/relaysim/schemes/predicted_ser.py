"""The rule `ser` on the SIMD engine, for precoders that are a multiple of (I + aA + rR)⁻¹ Gᴴ."""

from relaysim.kernels.designs import Problem
from relaysim.kernels.predicted import Reception
from relaysim.schemes.base import Batch


def kernel_ranks(batch: Batch, rule: str) -> bool:
    """Return whether a kernel knows such a precoder's cost. None knows the SER of 8-PSK."""
    return batch.engine == "simd" and not (rule == "ser" and batch.link.modulation.ring)


def reception(batch: Batch, problem: Problem) -> Reception:
    """Return the batch in the form that the kernel reads."""
    hop, modulation = batch.link.hop2, batch.link.modulation
    grid = modulation.axes[0], modulation.order > 2
    return Reception(problem, batch.symbols, *grid, hop.tx_correlation, hop.error_variances)
