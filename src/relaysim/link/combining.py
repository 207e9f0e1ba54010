"""Linear MMSE combining of each user's observations."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, gram
from relaysim.common.constants import TINY
from relaysim.linalg import solve
from relaysim.link.effective import EffectiveLink

_LOADING = 1e-15  # of a covariance's diagonal, lest noise be lost in an interferer's rounding


@dataclass(frozen=True)
class Combiner:
    """The unbiased linear MMSE estimate of each stream.

    Attributes:
        weights: of the observations, [..., K, streams, O]. They are 0 where nothing arrives.
        sinr: that of the estimate, [..., D].
    """

    weights: Array
    sinr: Array

    @property
    def shrinkage(self) -> Array:
        """The factor [..., D] that turns the unbiased estimate into the one of least MSE."""
        return np.asarray(self.sinr / (1 + self.sinr))

    @property
    def mse(self) -> Array:
        """That least MSE, [..., D]."""
        return np.asarray(1 / (1 + self.sinr))


def mmse_combiner(link: EffectiveLink, precoder: Array) -> Combiner:
    """Return (R⁻¹f)ᴴ / SINR for each stream's column f, where R is the covariance of all else."""
    if link.observations == 1:
        own, others = link.own_and_others(precoder)
        power = own.real**2 + own.imag**2
        weights = own.conj() * (1 / np.maximum(power, TINY))
        return Combiner(weights[..., None, None], power / others)
    F = link.observed(precoder)
    users, _, streams = F.shape[-3:]
    is_own = np.eye(streams).reshape(users, -1, 1, streams)
    own = np.einsum("...koks->...kso", F.reshape(*F.shape[:-1], users, -1))
    others = F[..., None, :, :] * (1 - is_own)
    R = gram(others, others) + link.covariance(precoder)[..., None, :, :]
    np.einsum("...oo->...o", R)[...] *= 1 + _LOADING
    whitened = solve(R, own[..., None])[..., 0]
    sinr = np.maximum(np.vecdot(own, whitened).real, 0)
    weights = whitened.conj() * (1 / np.maximum(sinr, TINY))[..., None]
    return Combiner(weights, sinr.reshape(*F.shape[:-3], streams))
