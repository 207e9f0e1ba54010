"""The transmit Wiener filter Q for W = βT, which the schemes beyond the paper share.

For a relay, Q = (A + σ1² c/Pt I + Kσ2²/Pr R̃)⁻¹ Gᴴ, with R̃ = R + σ1² Nr/Pt I, and β follows from Q.
A surface or a repeater sets its own β, and Q is the filter for the effective link that it makes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from relaysim.common.algebra import Array, adjoint, energy, inner, times
from relaysim.common.constants import TINY
from relaysim.kernels.designs import Problem
from relaysim.linalg import matmul, solve
from relaysim.link.batch import Batch
from relaysim.link.effective import EffectiveLink
from relaysim.link.node import UnitaryNode
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, link_through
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


def transmit_filter(
    link: EffectiveLink, combiner: Array, bs_power: float, loading: Any = 0
) -> Array:
    """Return Q [..., Nt, D], such that P ∝ QV brings the combiner's outputs nearest to targets V.

    The scale of P moves into the combiner, so the noise counts as a loading of the filter.
    """
    identity = np.eye(link.forwarded.cascade.h1.shape[-1])
    rows, (errors, noise) = link.response(identity, combiner), link.disturbance(combiner)
    white = times(np.maximum(noise / bs_power, TINY), identity)
    return solve(matmul(adjoint(rows), rows) + errors + white + loading, adjoint(rows))


def filters(entries: Entries, noise: Noise) -> tuple[Array, Array]:
    """Return Q [N, L, Nt, K] for the entries on any node, and the G with which gY ≈ GQV."""
    batch, node = entries.batch, entries.batch.link.node
    if not isinstance(node, UnitaryNode):
        return wiener_filter(batch, entries.channel, entries.gram, noise), entries.channel
    link = link_through(entries, node.gain(batch, noise)[:, None], noise)
    first_observation = np.tile(np.eye(1, link.observations), (batch.link.users, 1, 1))
    Q = transmit_filter(link, first_observation, batch.link.bs_power)
    return Q, link.response(np.eye(batch.link.bs_antennas))


def simd_filter(batch: Batch, problem: Problem, index: Array, noise: Noise) -> Array:
    """Return Q [N, J, Nt, K] of the entries [N, J], from the SIMD engine."""
    a, r = weights(batch, noise)
    return times(a, problem.precoders(index, a, r, scaled=False))


def at_both_limits(
    batch: Batch, wanted: Array, vectors: int, noise: Noise
) -> tuple[Array, Array, Array]:
    """Split Q or QV [N, L, Nt, ·] into gβX, with X and β at full power over `vectors` symbols.

    Where the node sets β, that is in Q already, which is then gX.
    """
    link = batch.link
    size = np.sqrt(np.maximum(energy(wanted), TINY) / (vectors * link.bs_power))
    sent = times(1 / size, wanted)
    if isinstance(link.node, UnitaryNode):
        return sent, np.broadcast_to(link.node.gain(batch, noise)[:, None], size.shape), size
    input_power = inner(sent, matmul(batch.hop1_gram[:, None], sent)) / vectors
    beta = np.sqrt(link.relay_power / (input_power + noise.relay * link.relay_antennas))
    return sent, beta, size / beta
