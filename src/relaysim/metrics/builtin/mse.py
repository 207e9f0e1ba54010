"""The metric `mse`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class MeanSquaredError(Metric):
    """‖g y - s‖² of a symbol vector, summed over the users."""

    name = "mse"
    label = "MSE per symbol vector"
    logarithmic = True
    in_a_fade = 1 / 3  # a third of one user's symbol energy

    def measure(self, blocks: Blocks, /) -> Array:
        """Return the block's mean."""
        return blocks.counts.squared_error / blocks.link.block_length
