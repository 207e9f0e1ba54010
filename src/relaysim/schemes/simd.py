"""Handing a batch and a codebook to the SIMD engine."""

from collections.abc import Sequence

import numpy as np

from relaysim.common.algebra import Array, inner, times
from relaysim.kernels.designs import Problem
from relaysim.kernels.predicted import Reception
from relaysim.link.batch import Batch
from relaysim.link.block_diagonal import dense
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries
from relaysim.schemes.selection import KernelCost, kernel_cost


def simd_problem(entries: Entries) -> Problem:
    """Return the entries in the form that the kernels read."""
    batch, error_gram = entries.batch, _error_gram(entries)
    plain = error_gram is not None and batch.link.hop1.has_white_transmitter
    return Problem(
        h1=batch.h1,
        h2=batch.h2,
        hop2_gram=batch.hop2_gram,
        relay_gram=batch.hop1_gram,
        hop2_energy=batch.hop2_energy,
        codebook=dense(entries.codebook),
        turned_error=entries.turned_error,
        psi1=batch.link.hop1.tx_correlation,
        symbol_gram=batch._symbol_gram,
        bs_power=batch.link.bs_power,
        relay_power=batch.link.relay_power,
        error_gram=error_gram,
        error_weight=float(batch.link.hop2.error_power) if plain else None,
    )


def _error_gram(entries: Entries) -> Array | None:
    """Return A - GᴴG, where white errors make it the same for all entries."""
    batch, (hop1, hop2) = entries.batch, (entries.batch.link.hop1, entries.batch.link.hop2)
    if len(entries.turned_error) > 1 or (hop2.error_power and not hop2.has_white_transmitter):
        return None
    known_gram = batch.hop1_gram - hop1.error_power * hop1.tx_correlation
    leak = inner(batch.hop2_gram, entries.turned_error)
    return np.asarray(hop2.error_power * known_gram + times(leak, hop1.tx_correlation))


def variances(noises: Sequence[Noise]) -> Array:
    """Return σ1² and σ2² as [2, S]."""
    return np.array([(noise.relay, noise.user) for noise in noises], np.float64).T


def every_entry(entries: Entries) -> Array:
    """Return the index [N, L] of all entries."""
    return np.tile(np.arange(len(entries.codebook)), (len(entries.batch.h1), 1))


def reception(batch: Batch, problem: Problem) -> Reception:
    """Return the batch in the form that the kernel of the predicted SER reads."""
    hop, modulation = batch.link.hop2, batch.link.modulation
    grid = modulation.axes[0], modulation.order > 2
    return Reception(problem, batch.symbols, *grid, hop.tx_correlation, hop.error_variances)


def kernel_ranks_precoders(batch: Batch, rule: str, /) -> bool:
    """Return whether a kernel knows the cost of a precoder that is ∝ (I + aA + rR)⁻¹ Gᴴ."""
    return kernel_cost(batch, rule) is not None


def kernel_ranks_signals(batch: Batch, rule: str, /) -> bool:
    """Return whether a kernel knows the cost of a signal QV, which it does but for the SER."""
    return kernel_cost(batch, rule) in (KernelCost.DISTANCE, KernelCost.MSE)
