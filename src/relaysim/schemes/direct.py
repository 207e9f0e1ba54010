"""Linear MMSE designs for a relay, which know any direct link."""

import numpy as np

from relaysim.common.algebra import (
    Array,
    adjoint,
    by_user,
    energy,
    inner,
    rows_times,
    scaled_to,
    times,
)
from relaysim.common.constants import TINY
from relaysim.linalg import matmul, solve
from relaysim.link.batch import Batch, predicted_link
from relaysim.link.block_diagonal import stacked
from relaysim.link.combining import mmse_combiner
from relaysim.link.design import Design
from relaysim.link.effective import combined
from relaysim.link.hop import Hop
from relaysim.link.system import Noise
from relaysim.schemes.linear import at_full_power


def _add(matrices: Array, factor: Array, constant: Array, loading: Array | float) -> Array:
    """Add factor [N] times a constant matrix, and loading [N] times I, to `matrices` in place."""
    diagonal, entries = np.einsum("...ii->...i", matrices), constant.diagonal()
    if np.count_nonzero(constant) > np.count_nonzero(entries):
        matrices += times(factor, constant)
    else:
        diagonal.real += factor[..., None] * entries.real
    diagonal.real += np.asarray(loading)[..., None]
    return matrices


def _combined_hop(
    estimate: Array, hop: Hop, combiner: Array, noise_share: float
) -> tuple[Array, Array]:
    """Return AĤ, and E[HᴴAᴴAH] + ‖A‖² σ2²/P I, for the users' combiners A [N, K, d, antennas].

    The second term is their noise, once the sender is scaled to its power P.
    """
    antennas = combiner.shape[-1]
    rows = combined(combiner, by_user(estimate, antennas))
    leak = np.einsum("nkda,kab,nkdb->n", combiner, hop.error_by_user(antennas), combiner.conj())
    loading = np.maximum(noise_share * energy(stacked(combiner)), TINY)
    return rows, _add(matmul(adjoint(rows), rows), leak.real, hop.tx_correlation, loading)


def direct_precoder(batch: Batch, noise: Noise) -> Array:
    """Return (Ĥ0ᴴĤ0 + tr(Σ0)Ψ1 + Kσ2²/Pt I)⁻¹ Ĥ0ᴴ, scaled to Pt."""
    link, H0 = batch.link, np.asarray(batch.h0)
    assert link.hop0
    _, A = _combined_hop(H0, link.hop0, np.ones((*H0.shape[:2], 1, 1)), noise.user / link.bs_power)
    return scaled_to(link.bs_power, solve(A, adjoint(H0)))


def improved(batch: Batch, design: Design, noise: Noise) -> Design:
    """Take the best combiners, then a `weighted_round`. Neither can raise the expected MSE."""
    W = np.asarray(design.relay)
    found = mmse_combiner(predicted_link(batch, W, noise), np.asarray(design.precoder))
    combiner = found.shrinkage[..., None, None] * found.weights
    P, W = weighted_round(batch, W, combiner, np.ones(found.sinr.shape), noise)
    return Design(precoder=P, relay=W)


def weighted_round(
    batch: Batch, W: Array, combiner: Array, targets: Array, noise: Noise
) -> tuple[Array, Array]:
    """Return the P, and then the W, that bring the outputs of combiners nearest to targets [N, K].

    A scale of P or W can move into the combiners, so each step is free of its power limit and is
    one solve.
    """
    link, H1 = batch.link, batch.h1
    # The weights of the relay's slot and of the direct link's, which may be the same slot.
    a2, a0 = combiner[..., : link.user_antennas], combiner[..., -link.user_antennas :]
    A2H2, onward = _combined_hop(batch.h2, link.hop2, a2, noise.user / link.relay_power)

    # With D = Wᴴ onward W, the errors of H1 weigh tr(DΣ1), and the relay's noise tr(D).
    hop, turned, weighted = link.hop1, matmul(W, H1), matmul(onward, W)
    spread, variance = inner(W, weighted), hop.uniform_error
    leak = (
        inner(matmul(W, hop.error_covariance), weighted) if variance is None else variance * spread
    )
    loading = np.maximum(noise.relay * spread / link.bs_power, TINY)
    A = _add(matmul(adjoint(turned), matmul(onward, turned)), leak, hop.tx_correlation, loading)
    G2 = matmul(A2H2, turned)
    G0 = None
    if link.hop0 and batch.h0 is not None:
        G0, direct = _combined_hop(batch.h0, link.hop0, a0, noise.user / link.bs_power)
        A += direct
        A += (cross := matmul(adjoint(G0), G2)) + adjoint(cross)
    unscaled = solve(A, adjoint(rows_times(targets, G2 if G0 is None else G0 + G2)))
    P = scaled_to(link.bs_power, unscaled)

    precoded, sent = matmul(H1, P), inner(P, hop.weighted(P))
    covariance = _add(matmul(precoded, adjoint(precoded)), sent, hop.error_covariance, 0.0)
    receiver = adjoint(solve(covariance + noise.relay * np.eye(link.relay_antennas), precoded))
    wanted = adjoint(rows_times(targets, A2H2))
    if G0 is not None:  # the relay adds what the direct link leaves
        wanted = wanted - matmul(adjoint(A2H2), matmul(G0, unscaled))
    W = matmul(solve(onward, wanted), receiver)
    return P, at_full_power(W, covariance, link, noise)[0]
