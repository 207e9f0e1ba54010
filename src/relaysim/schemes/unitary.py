"""Descent of the closed-form design's MSE over the unitary group."""

import numpy as np

from relaysim.common.algebra import Array, adjoint, inner, times
from relaysim.link.system import Noise
from relaysim.schemes.base import Batch
from relaysim.schemes.wiener import wiener_filter


def mse_and_slope(batch: Batch, T: Array, noise: Noise) -> tuple[Array, Array, Array]:
    """Return the MSE [N, L], its slope Ω and the filter Q, for matrices T [N, L, Nr, Nr].

    Ω is skew-Hermitian, and the MSE at exp(-ηΩ) T is lower by η‖Ω‖² to first order. Since Q is
    optimal, the slope may be taken with Q held fixed.
    """
    hop = batch.link.hop1
    H2, D2, TH1 = batch.h2[:, None], batch.hop2_gram[:, None], T @ batch.h1[:, None]
    G, spread = H2 @ TH1, T @ hop.error_covariance @ adjoint(T)
    A = adjoint(TH1) @ D2 @ TH1 + times(inner(D2, spread), hop.tx_correlation)
    Q = wiener_filter(batch, G, A, noise)
    turned = TH1 @ Q
    covariance = turned @ adjoint(turned) + times(inner(Q, hop.tx_correlation @ Q), spread)
    pull = D2 @ covariance - adjoint(turned @ H2)
    return batch.link.users - inner(adjoint(G), Q), pull - adjoint(pull), Q


def rotated(T: Array, step: Array) -> Array:
    """Return exp(step) T to second order and exactly unitary, for a skew-Hermitian step."""
    return np.asarray(np.linalg.solve(np.eye(T.shape[-1]) - step / 2, T + step @ T / 2))
