"""A unitary relay matrix for each channel: its terms, and descent of the closed form's MSE."""

import numpy as np

from relaysim.common.algebra import Array, adjoint, inner, times
from relaysim.linalg import solve
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.schemes.wiener import wiener_filter


def unitary_terms(batch: Batch, T: Array) -> tuple[Array, Array, Array, Array]:
    """Return TĤ1, TΣ1Tᴴ, G and A, each [N, L, ·, ·], for matrices T [N, L, Nr, Nr]."""
    hop, D2, TH1 = batch.link.hop1, batch.hop2_gram[:, None], T @ batch.h1[:, None]
    spread = T @ hop.error_covariance @ adjoint(T)
    A = adjoint(TH1) @ D2 @ TH1 + times(inner(D2, spread), hop.tx_correlation)
    return TH1, spread, batch.h2[:, None] @ TH1, A


def mse_and_slope(batch: Batch, T: Array, noise: Noise) -> tuple[Array, Array, Array]:
    """Return the MSE [N, L], its slope Ω and the filter Q, for matrices T [N, L, Nr, Nr].

    Ω is skew-Hermitian, and the MSE at exp(-ηΩ) T is lower by η‖Ω‖² to first order. Since Q is
    optimal, the slope may be taken with Q held fixed.
    """
    hop, H2, D2 = batch.link.hop1, batch.h2[:, None], batch.hop2_gram[:, None]
    TH1, spread, G, A = unitary_terms(batch, T)
    Q = wiener_filter(batch, G, A, noise)
    turned = TH1 @ Q
    covariance = turned @ adjoint(turned) + times(inner(Q, hop.tx_correlation @ Q), spread)
    pull = D2 @ covariance - adjoint(turned @ H2)
    return batch.link.users - inner(adjoint(G), Q), pull - adjoint(pull), Q


def rotated(T: Array, step: Array) -> Array:
    """Return exp(step) T to second order and exactly unitary, for a skew-Hermitian step."""
    return solve(np.eye(T.shape[-1]) - step / 2, T + step @ T / 2)
