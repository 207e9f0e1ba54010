"""The metric `weighted_sum_rate`."""

from relaysim.common.algebra import Array, over_users
from relaysim.metrics.builtin.rate import stream_rates
from relaysim.metrics.builtin.sum_rate import SumRate
from relaysim.transmission.blocks import Blocks


class WeightedSumRate(SumRate):
    """Σ ω log2(1 + SINR) with the `user_weights` ω, whatever the time slots of a block."""

    name = "weighted_sum_rate"
    label = "Weighted sum rate (bit per symbol vector)"

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Sum over the users."""
        rates = stream_rates(blocks)
        return None if rates is None else over_users(rates * blocks.link.user_weights)
