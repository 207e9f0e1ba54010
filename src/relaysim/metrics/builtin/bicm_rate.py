"""The metric `bicm_rate`."""

from itertools import product

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Maximum
from relaysim.transmission.blocks import Blocks

_SCALES = 2.0 ** np.arange(-20, 5, 0.5)
_FACTORS = 32  # in one product: few enough to stay in the cache

# Interpolation in log s: the weights of five neighbouring scales, between the second and fourth.
_WEIGHTS = np.vander(np.linspace(-1, 1, 129), 5) @ np.linalg.inv(np.vander(np.arange(-2, 3), 5))


class BicmRate(Maximum):
    """The generalised mutual information of bit-interleaved coding with the users' LLRs.

    It is the sum over users and bit positions of 1 - E log2(1 + exp(∓s LLR)), at the best common
    scale s ≥ 0. Where the LLRs are exact, that is s = 1.
    """

    name = "bicm_rate"
    label = "BICM rate (bit per symbol vector)"
    more_is_better = True
    per_symbol_vector = True
    candidates = len(_SCALES)

    def measure(self, blocks: Blocks, /) -> Array:
        """Return the block's mean over its symbol vectors, at each scale."""
        against = ((2.0 * blocks.bits - 1) * blocks.llrs).reshape(len(blocks.h1), -1)
        # ln(1 + exp(sx)) = s max(x, 0) + ln(1 + exp(-s|x|)). Doubling s squares that exponential.
        loss = _SCALES[:, None] * np.maximum(against, 0).sum(axis=1)
        sizes = np.abs(against.T, order="C")
        for start, first in product(range(0, against.shape[1], _FACTORS), (0, 1)):
            decay = np.exp(-_SCALES[first] * sizes[start : start + _FACTORS])
            factors = np.empty_like(decay)
            for at_scale in loss[first::2]:
                at_scale += np.log(np.add(decay, 1, out=factors).prod(axis=0))
                decay *= decay
        return np.asarray((against.shape[1] - loss.T / np.log(2)) / blocks.link.block_length)

    def best(self, sums: Array, /) -> Array:
        """Interpolate around the best scale. At s = 0, the rate is 0."""
        totals = sums.sum(axis=1)
        peak = int(totals.argmax())
        tried = [np.zeros(sums.shape[1]), sums[peak]]
        if 2 <= peak < len(sums) - 2 and totals[peak + 1] < totals[peak]:  # else it saturates
            tried += list(_WEIGHTS @ sums[peak - 2 : peak + 3])
        return max(tried, key=np.sum)
