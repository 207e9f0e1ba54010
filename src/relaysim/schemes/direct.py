"""Linear MMSE designs for a relay, which know any direct link."""

import numpy as np

from relaysim.common.algebra import Array, adjoint, inner, scaled_to, times, trace
from relaysim.common.constants import TINY
from relaysim.linalg import matmul, solve
from relaysim.link.batch import Batch, predicted_link
from relaysim.link.combining import mmse_combiner
from relaysim.link.design import Design
from relaysim.link.hop import Hop
from relaysim.link.system import Noise
from relaysim.schemes.linear import at_full_power, relay_covariance


def _weighted_gram(estimate: Array, hop: Hop, weights: Array, noise_share: float) -> Array:
    """Return E[HᴴAᴴAH] + ‖A‖² σ2²/P I for the users' weights A = diag(`weights`) [N, K].

    The second term is their noise, once the sender is scaled to its power P.
    """
    weighted, squares = weights[..., None] * estimate, np.abs(weights) ** 2
    leak = times(np.vecdot(squares, hop.error_variances), hop.tx_correlation)
    loading = np.maximum(noise_share * squares.sum(axis=-1), TINY)
    return np.asarray(adjoint(weighted) @ weighted + leak + times(loading, np.eye(hop.shape[1])))


def direct_precoder(batch: Batch, noise: Noise) -> Array:
    """Return (Ĥ0ᴴĤ0 + tr(Σ0)Ψ1 + Kσ2²/Pt I)⁻¹ Ĥ0ᴴ, scaled to Pt."""
    link, H0 = batch.link, np.asarray(batch.h0)
    assert link.hop0
    gram = _weighted_gram(H0, link.hop0, np.ones(H0.shape[:2]), noise.user / link.bs_power)
    return scaled_to(link.bs_power, solve(gram, adjoint(H0)))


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
    link, H1, wanted = batch.link, batch.h1, targets[:, None] * np.eye(batch.link.users)
    # The weights of the relay's slot and of the direct link's, which may be the same slot.
    a2, a0 = combiner[:, :, 0, 0], combiner[:, :, 0, -1]
    A2H2 = a2[..., None] * batch.h2
    onward = _weighted_gram(batch.h2, link.hop2, a2, noise.user / link.relay_power)

    D, G2 = matmul(adjoint(W), matmul(onward, W)), matmul(A2H2, matmul(W, H1))
    A = matmul(adjoint(H1), matmul(D, H1))
    A += times(inner(D, link.hop1.error_covariance), link.hop1.tx_correlation)
    A += times(np.maximum(noise.relay * trace(D) / link.bs_power, TINY), np.eye(link.bs_antennas))
    G0 = np.zeros_like(G2)
    if link.hop0 and batch.h0 is not None:
        G0 = a0[..., None] * batch.h0
        A += _weighted_gram(batch.h0, link.hop0, a0, noise.user / link.bs_power)
        A += (cross := matmul(adjoint(G0), G2)) + adjoint(cross)
    unscaled = solve(A, adjoint(G0 + G2)) * targets[:, None]
    P = scaled_to(link.bs_power, unscaled)

    covariance = relay_covariance(batch, P)
    receiver = adjoint(solve(covariance + noise.relay * np.eye(link.relay_antennas), matmul(H1, P)))
    missing = wanted - matmul(G0, unscaled)  # what the direct link leaves to the relay
    W = matmul(solve(onward, matmul(adjoint(A2H2), missing)), receiver)
    return P, at_full_power(W, covariance, link, noise)[0]
