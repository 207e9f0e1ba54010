"""Linear MMSE designs that know the direct link."""

import numpy as np

from relaysim.common.algebra import Array, adjoint, inner, scaled_to, times, trace
from relaysim.common.constants import TINY
from relaysim.linalg import solve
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
    """Take the best combiners, then the best P for them and W, then the best W.

    A scale of P or W can move into the combiners, so each step is free of its power limit and is
    one solve. None can raise the expected MSE.
    """
    link, H0, H1, W = batch.link, np.asarray(batch.h0), batch.h1, np.asarray(design.relay)
    assert link.hop0
    combiner = mmse_combiner(predicted_link(batch, W, noise), np.asarray(design.precoder))
    # The weights of the relay's slot and of the direct link's, which may be the same slot.
    a2, a0 = (combiner.shrinkage * combiner.weights[:, :, 0, slot] for slot in (0, -1))
    G0, A2H2 = a0[..., None] * H0, a2[..., None] * batch.h2
    onward = _weighted_gram(batch.h2, link.hop2, a2, noise.user / link.relay_power)

    D, G2 = adjoint(W) @ onward @ W, A2H2 @ W @ H1
    A = adjoint(H1) @ D @ H1 + times(inner(D, link.hop1.error_covariance), link.hop1.tx_correlation)
    A += times(noise.relay * trace(D) / link.bs_power, np.eye(link.bs_antennas))
    A += _weighted_gram(H0, link.hop0, a0, noise.user / link.bs_power)
    cross = adjoint(G0) @ G2
    unscaled = solve(A + cross + adjoint(cross), adjoint(G0 + G2))
    P = scaled_to(link.bs_power, unscaled)

    covariance = relay_covariance(batch, P)
    receiver = adjoint(solve(covariance + noise.relay * np.eye(link.relay_antennas), H1 @ P))
    missing = np.eye(link.users) - G0 @ unscaled  # what the direct link leaves to the relay
    W = solve(onward, adjoint(A2H2) @ missing) @ receiver
    return Design(precoder=P, relay=at_full_power(W, covariance, link, noise)[0])
