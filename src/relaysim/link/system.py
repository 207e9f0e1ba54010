"""The statistics of a link, and its noise."""

from dataclasses import dataclass

import numpy as np

from relaysim.link.algebra import Array
from relaysim.link.modulation import Modulation


@dataclass(frozen=True)
class Noise:
    """The noise variances at one SNR.

    Attributes:
        relay: σ1², at each of the relay's antennas.
        user: σ2², at each user.
    """

    relay: float
    user: float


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


@dataclass(frozen=True)
class Link:
    """What stays the same over all realizations.

    Attributes:
        hop1: from the BS to the relay.
        hop2: from the relay to the users.
        bs_power: Pt.
        relay_power: Pr.
        block_length: M.
        modulation: the constellation, as `modulation.points`.
    """

    hop1: Hop
    hop2: Hop
    bs_power: float
    relay_power: float
    block_length: int
    modulation: Modulation

    @property
    def bs_antennas(self) -> int:
        """Nt."""
        return len(self.hop1.tx_correlation)

    @property
    def relay_antennas(self) -> int:
        """Nr."""
        return len(self.hop1.rx_correlation)

    @property
    def users(self) -> int:
        """K."""
        return len(self.hop2.rx_correlation)


def exponential_correlation(size: int, coefficient: float) -> Array:
    """Return the matrix c^|i-j|."""
    position = np.arange(size)
    return np.asarray(coefficient ** np.abs(position[:, None] - position), np.complex128)
