"""Linear MMSE designs for a relay, which know any direct link."""

import numpy as np

from relaysim.common.algebra import Array, adjoint, by_user, gram, inner, scaled_to, times, trace
from relaysim.common.constants import TINY
from relaysim.linalg import matmul, solve
from relaysim.link.batch import Batch, predicted_link
from relaysim.link.combining import mmse_combiner
from relaysim.link.design import Design
from relaysim.link.effective import combined
from relaysim.link.hop import Hop
from relaysim.link.system import Noise
from relaysim.schemes.linear import at_full_power, relay_covariance


def _combined_hop(
    estimate: Array, hop: Hop, combiner: Array, noise_share: float
) -> tuple[Array, Array]:
    """Return AĤ, and E[HᴴAᴴAH] + ‖A‖² σ2²/P I, for the users' combiners A [N, K, d, antennas].

    The second term is their noise, once the sender is scaled to its power P.
    """
    antennas = combiner.shape[-1]
    rows = combined(combiner, by_user(estimate, antennas))
    spread = gram(combiner.mT, combiner.mT).conj()
    leak = times(inner(spread, hop.error_by_user(antennas)).sum(axis=-1), hop.tx_correlation)
    loading = np.maximum(noise_share * trace(spread).sum(axis=-1), TINY)
    return rows, matmul(adjoint(rows), rows) + leak + times(loading, np.eye(hop.shape[1]))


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
    link, H1, wanted = batch.link, batch.h1, targets[:, None] * np.eye(targets.shape[-1])
    # The weights of the relay's slot and of the direct link's, which may be the same slot.
    a2, a0 = combiner[..., : link.user_antennas], combiner[..., -link.user_antennas :]
    A2H2, onward = _combined_hop(batch.h2, link.hop2, a2, noise.user / link.relay_power)

    D, G2 = matmul(adjoint(W), matmul(onward, W)), matmul(A2H2, matmul(W, H1))
    A = matmul(adjoint(H1), matmul(D, H1))
    A += times(inner(D, link.hop1.error_covariance), link.hop1.tx_correlation)
    A += times(np.maximum(noise.relay * trace(D) / link.bs_power, TINY), np.eye(link.bs_antennas))
    G0 = np.zeros_like(G2)
    if link.hop0 and batch.h0 is not None:
        G0, direct = _combined_hop(batch.h0, link.hop0, a0, noise.user / link.bs_power)
        A += direct
        A += (cross := matmul(adjoint(G0), G2)) + adjoint(cross)
    unscaled = solve(A, adjoint(G0 + G2)) * targets[:, None]
    P = scaled_to(link.bs_power, unscaled)

    covariance = relay_covariance(batch, P)
    receiver = adjoint(solve(covariance + noise.relay * np.eye(link.relay_antennas), matmul(H1, P)))
    missing = wanted - matmul(G0, unscaled)  # what the direct link leaves to the relay
    W = matmul(solve(onward, matmul(adjoint(A2H2), missing)), receiver)
    return P, at_full_power(W, covariance, link, noise)[0]
