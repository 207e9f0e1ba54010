"""What the linear schemes with a full relay matrix share."""

from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array, adjoint, energy, inner, rows_times, times
from relaysim.common.constants import TINY
from relaysim.linalg import eigh, matmul
from relaysim.link.batch import Batch
from relaysim.link.system import Link, Noise

KERNELS = ("eigh",)
"""Those of `LoadedSolver`."""


def equal_power(link: Link) -> Array:
    """Return P = √(Pt/K) I, [Nt, K]."""
    shape = link.bs_antennas, link.users
    return np.asarray(np.sqrt(link.bs_power / link.users) * np.eye(*shape, dtype=np.complex128))


def relay_covariance(batch: Batch, precoder: Array) -> Array:
    """Return C without its noise: Ĥ1PPᴴĤ1ᴴ + tr(PᴴΨ1P) Σ1, [N, Nr, Nr]."""
    hop, precoded = batch.link.hop1, matmul(batch.h1, precoder)
    leak = inner(precoder, matmul(hop.tx_correlation, precoder))
    return np.asarray(matmul(precoded, adjoint(precoded)) + times(leak, hop.error_covariance))


def at_full_power(relay: Array, covariance: Array, link: Link, noise: Noise) -> tuple[Array, Array]:
    """Scale W to tr(W C Wᴴ) = Pr. Return it, and the gain g [N] that undoes the scaling."""
    power = inner(relay, matmul(relay, covariance)) + noise.relay * energy(relay)
    gain = np.sqrt(np.maximum(power, TINY) / link.relay_power)
    return times(1 / gain, relay), gain


def user_loading(link: Link, noise: Noise) -> float:
    """Return Kσ2² / Pr."""
    return link.users * noise.user / link.relay_power


class LoadedSolver:
    """Solves (M + aI) X = Y for many loadings a, from one eigendecomposition of M ⪰ 0."""

    def __init__(self, matrix: Array, right_side: Array) -> None:
        values, self._vectors = eigh(matrix)
        self._values = np.maximum(values, 0)
        self._projected = matmul(adjoint(self._vectors), right_side)

    def __call__(self, loading: float) -> Array:
        """Return (M + loading I)⁻¹ Y."""
        return matmul(self._vectors, rows_times(1 / (self._values + loading), self._projected))

    @cached_property
    def _conjugates(self) -> tuple[Array, Array]:
        return self._projected.conj(), np.ascontiguousarray(adjoint(self._vectors))

    def adjoint(self, loading: float) -> Array:
        """Return Yᴴ (M + loading I)⁻¹."""
        projected, back = self._conjugates
        return matmul(rows_times(1 / (self._values + loading), projected).mT, back)
