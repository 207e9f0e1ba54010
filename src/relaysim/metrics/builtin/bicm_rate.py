"""The metric `bicm_rate`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class BicmRate(Metric):
    """The rate that bit-interleaved coding can reach with the users' LLRs.

    It is the sum over users and bit positions of 1 - E log2(1 + exp(∓LLR)).
    """

    name = "bicm_rate"
    label = "BICM rate (bit per symbol vector)"
    more_is_better = True
    per_symbol_vector = True

    def measure(self, blocks: Blocks, /) -> Array:
        """Return the block's mean over its symbol vectors."""
        against = np.where(blocks.bits, blocks.llrs, -blocks.llrs)
        loss = np.maximum(against, 0) + np.log1p(np.exp(-np.abs(against)))
        information = (1 - loss / np.log(2)).reshape(len(loss), -1).sum(axis=1)
        return np.asarray(information / blocks.link.block_length)


PLUGIN = BicmRate
