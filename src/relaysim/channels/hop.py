"""The statistics of one hop."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array


@dataclass(frozen=True)
class Hop:
    """The Kronecker statistics of one hop.

    Attributes:
        tx_correlation: Ψ.
        rx_correlation: R.
        error_variance: σe², the share of the scattered power that the estimate misses.
        rician_k: κ, line-of-sight power over scattered power.
    """

    tx_correlation: Array
    rx_correlation: Array
    error_variance: float
    rician_k: float = 0.0

    @property
    def error_covariance(self) -> Array:
        """Σ, such that E[ΔH X ΔHᴴ] = tr(XΨ) Σ."""
        return self.error_variance / (1 + self.rician_k) * self.rx_correlation

    @property
    def error_power(self) -> float:
        """The trace of Σ."""
        return float(np.trace(self.error_covariance).real)


def exponential_correlation(size: int, coefficient: float) -> Array:
    """Return the matrix c^|i-j|."""
    position = np.arange(size)
    return np.asarray(coefficient ** np.abs(position[:, None] - position), np.complex128)
