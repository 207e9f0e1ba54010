"""The metric `bler`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class BlockErrorRate(Metric):
    """The share of blocks with any error. Always counted: the relay's noise ties users together."""

    name = "bler"
    label = "Block error rate"
    tally = "block_errors"
    logarithmic = True
    counts = "block"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return whether a bit is wrong."""
        return blocks.counts.bit_errors > 0
