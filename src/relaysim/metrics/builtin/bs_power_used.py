"""The metric `bs_power_used`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class BsPower(Metric):
    """The power of what the BS really sent."""

    name = "bs_power_used"
    label = "BS power used"
    tally = "bs_power"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return the block's mean."""
        return blocks.counts.bs_energy / blocks.link.block_length
