"""The metric `rate`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


def stream_rates(blocks: Blocks) -> Array | None:
    """Return log2(1 + SINR), [N, K], or None if the scheme has no SINR."""
    return None if blocks.sinr is None else np.asarray(np.log1p(blocks.sinr) / np.log(2))


def user_rates(blocks: Blocks) -> Array | None:
    """Return the same for each user of the pool."""
    rates = stream_rates(blocks)
    return None if rates is None else blocks.by_user(rates)


class Rate(Metric):
    """Each user's log2(1 + SINR), summed over its streams, with its distribution up to 20 bits."""

    name = "rate"
    label = "User rate (bit per channel use), without the half-duplex factor"
    more_is_better = True
    per_symbol_vector = True
    per_user = True
    whole_pool = True
    bins = tuple(n / 20 for n in (*range(80), *range(80, 240, 2), *range(240, 401, 5)))

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return a value for each block and stream."""
        return stream_rates(blocks)
