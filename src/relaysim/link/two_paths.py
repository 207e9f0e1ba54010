"""Users who hear both slots, and weigh them: a2 Y + a0 Y0, where Y0 = H0 X + N0."""

from dataclasses import dataclass, replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.link.design import Design
from relaysim.link.draws import Draws
from relaysim.link.error_probability import expected_errors
from relaysim.link.modulation import Modulation
from relaysim.link.system import Noise


@dataclass(frozen=True)
class Combiner:
    """Each user's weights for an unbiased estimate of its symbol. All arrays are [N, K].

    Attributes:
        relayed: a2.
        direct: a0, which is 0 without a direct link.
        sinr: that of the estimate, as the channel estimates predict it.
    """

    relayed: Array
    direct: Array
    sinr: Array

    @property
    def shrinkage(self) -> Array:
        """The factor that turns the unbiased estimate into the one of least MSE."""
        return np.asarray(self.sinr / (1 + self.sinr))


def first_slot(draws: Draws, design: Design, noise: Noise) -> Array:
    """Return Y0 [N, K, M]."""
    assert draws.h0 is not None
    assert draws.direct_noise is not None
    return np.asarray(draws.h0 @ design.sent(draws.symbols) + noise.user**0.5 * draws.direct_noise)


def as_one_path(draws: Draws, design: Design, weights: Combiner, noise: Noise) -> Draws:
    """Return the draws of a link without H0 whose users receive the weighted sum.

    The weighted first slot takes the place of a part of their noise, so either engine can count.
    """
    relayed, direct = weights.relayed[..., None], weights.direct[..., None]
    added = relayed * draws.user_noise + direct / noise.user**0.5 * first_slot(draws, design, noise)
    return replace(draws, h2=relayed * draws.h2, user_noise=added, h0=None, direct_noise=None)


def _response(draws: Draws, design: Design, weights: Combiner, noise: Noise) -> tuple[Array, Array]:
    """Return the true F [N, K, K] of the weighted sum, and the variance of its noise [N, K]."""
    assert draws.h0 is not None
    onward = weights.relayed[..., None] * draws.h2 @ np.asarray(design.relay)
    channel = onward @ draws.h1 + weights.direct[..., None] * draws.h0
    own_noise = noise.user * (np.abs(weights.relayed) ** 2 + np.abs(weights.direct) ** 2)
    return channel @ design.precoder, noise.relay * np.vecdot(onward, onward).real + own_noise


def sinr(draws: Draws, design: Design, weights: Combiner, noise: Noise) -> Array:
    """Return each user's true SINR [N, K] after combining."""
    response, variance = _response(draws, design, weights, noise)
    others = response * (1 - np.eye(response.shape[-1]))
    disturbance = np.maximum(np.vecdot(others, others).real + variance, TINY)
    return np.asarray(np.abs(np.einsum("nkk->nk", response)) ** 2 / disturbance)


def integrate_noise(
    draws: Draws, design: Design, weights: Combiner, noise: Noise, modulation: Modulation
) -> tuple[Array, Array]:
    """Return the symbol errors [N, K] and bit errors [N] expected over all three noises."""
    response, variance = _response(draws, design, weights, noise)
    mean = response @ draws.symbols
    symbols, bits = expected_errors(modulation, draws.labels, mean, variance[..., None])
    return symbols.sum(axis=-1), bits.sum(axis=(1, 2))
