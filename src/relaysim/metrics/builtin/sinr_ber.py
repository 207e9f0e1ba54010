"""The metric `sinr_ber`."""

import numpy as np

from relaysim.common.algebra import Array, over_users
from relaysim.metrics.analysis import bit_error_probability
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class SinrErrorProbability(Metric):
    """The paper's bit error probability for QPSK, from the SINR and the signalling errors."""

    name = "sinr_ber"
    label = "SINR-based bit error probability"
    logarithmic = True
    counts = "block"

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return Q(√SINR) where the index arrives intact and 1/2 elsewhere, averaged over users."""
        if blocks.link.modulation.order != 4 or (sinr := blocks.undisturbed.sinr) is None:
            return None
        wrong = over_users(bit_error_probability(sinr, blocks.index_intact) * blocks.active)
        return np.asarray(wrong / np.maximum(over_users(1.0 * blocks.active), 1))
