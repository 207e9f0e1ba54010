"""The metric `relay_power_used`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class RelayPower(Metric):
    """The power that the node really spent, in the unit in which its limit is `relay_power`."""

    name = "relay_power_used"
    label = "Relay power used"
    tally = "relay_power"
    uses_settings = ("relay_power",)

    def measure(self, blocks: Blocks, /) -> Array:
        """Return the block's mean."""
        link = blocks.link
        unit = 0.0 if link.node.is_passive else self.settings.relay_power / link.relay_power
        return np.asarray(unit * blocks.counts.relay_energy / link.block_length)
