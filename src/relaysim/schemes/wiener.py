"""The transmit Wiener filter Q for W = βT, which the schemes beyond the paper share.

Q = (A + σ1² c/Pt I + Kσ2²/Pr R̃)⁻¹ Gᴴ,    R̃ = R + σ1² Nr/Pt I
"""

from collections.abc import Sequence

import numpy as np

from relaysim.common.algebra import Array, adjoint, energy, inner, times
from relaysim.common.constants import TINY
from relaysim.kernels.designs import Problem
from relaysim.linalg import matmul, solve
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.schemes.linear import user_loading


def weights(batch: Batch, noise: Noise) -> tuple[Array, Array]:
    """Return a and r [N, 1], such that Q = a (I + aA + rR)⁻¹ Gᴴ."""
    link, loading = batch.link, user_loading(batch.link, noise)
    a = link.bs_power / (noise.relay * (batch.hop2_energy + loading * link.relay_antennas))
    return a[:, None], loading * a[:, None]


def all_weights(batch: Batch, noises: Sequence[Noise]) -> tuple[Array, Array]:
    """Return a and r [N, S], for S noise levels."""
    a, r = np.concatenate([weights(batch, noise) for noise in noises], axis=-1)
    return a, r


def wiener_filter(batch: Batch, channel: Array, gram: Array, noise: Noise) -> Array:
    """Return Q [N, L, Nt, K], from G [N, L, K, Nt] and A [N, L, Nt, Nt]."""
    a, r = weights(batch, noise)
    loading = times(1 / a, np.eye(gram.shape[-1])) + times(r / a, batch.hop1_gram[:, None])
    return solve(gram + loading, adjoint(channel))


def simd_filter(batch: Batch, problem: Problem, index: Array, noise: Noise) -> Array:
    """Return Q [N, J, Nt, K] of the entries [N, J], from the SIMD engine."""
    a, r = weights(batch, noise)
    return times(a, problem.precoders(index, a, r, scaled=False))


def at_both_limits(
    batch: Batch, wanted: Array, vectors: int, noise: Noise
) -> tuple[Array, Array, Array]:
    """Split Q or QV [N, L, Nt, ·] into gβX, with X and β at full power over `vectors` symbols."""
    link = batch.link
    size = np.sqrt(np.maximum(energy(wanted), TINY) / (vectors * link.bs_power))
    sent = times(1 / size, wanted)
    input_power = inner(sent, matmul(batch.hop1_gram[:, None], sent)) / vectors
    beta = np.sqrt(link.relay_power / (input_power + noise.relay * link.relay_antennas))
    return sent, beta, size / beta
