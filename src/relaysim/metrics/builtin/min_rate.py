"""The metric `min_rate`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.metrics.builtin.rate import user_rates
from relaysim.transmission.blocks import Blocks


class MinimumRate(Metric):
    """The rate of each block's weakest user."""

    name = "min_rate"
    label = "Minimum user rate (bit per channel use), without the half-duplex factor"
    more_is_better = True
    per_symbol_vector = True

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return the least of the users' rates."""
        rates = user_rates(blocks)
        return None if rates is None else rates.min(axis=1)
