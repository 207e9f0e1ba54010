"""The metric `sum_rate`."""

import numpy as np

from relaysim.common.algebra import Array, over_users
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class SumRate(Metric):
    """Σ log2(1 + SINR), without the factor ½ for two time slots."""

    name = "sum_rate"
    label = "Sum rate (bit per channel use), without the half-duplex factor"
    more_is_better = True
    per_symbol_vector = True

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Sum over the users."""
        if blocks.sinr is None:
            return None
        return np.asarray(over_users(np.log1p(blocks.sinr)) / np.log(2))
