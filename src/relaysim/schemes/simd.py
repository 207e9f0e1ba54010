"""Handing a batch and a codebook to the SIMD engine."""

import numpy as np

from relaysim.common.algebra import Array, adjoint
from relaysim.kernels.designs import Problem
from relaysim.schemes.base import Batch
from relaysim.schemes.entries import Entries


def simd_problem(entries: Entries) -> Problem:
    """Return the entries in the form that the kernels read."""
    batch = entries.batch
    return Problem(
        h1=batch.h1,
        h2=batch.h2,
        hop2_gram=batch.hop2_gram,
        relay_gram=batch.hop1_gram,
        hop2_energy=batch.hop2_energy,
        codebook=entries.codebook,
        turned_error=entries.turned_error,
        psi1=batch.link.hop1.tx_correlation,
        symbol_gram=batch.symbols @ adjoint(batch.symbols),
        bs_power=batch.link.bs_power,
        relay_power=batch.link.relay_power,
    )


def every_entry(entries: Entries) -> Array:
    """Return the index [N, L] of all entries."""
    return np.tile(np.arange(len(entries.codebook)), (len(entries.batch.h1), 1))


def kernel_serves(batch: Batch, rule: str, /) -> bool:
    """Return whether a kernel can rank entries: it knows their distance and their MSE."""
    return batch.engine == "simd" and rule != "ser"
