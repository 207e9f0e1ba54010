"""The metric `relay_power_used`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class RelayPower(Metric):
    """The power of what the relay really sent."""

    name = "relay_power_used"
    label = "Relay power used"
    tally = "relay_power"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return the block's mean."""
        return blocks.counts.relay_energy / blocks.link.block_length


PLUGIN = RelayPower
