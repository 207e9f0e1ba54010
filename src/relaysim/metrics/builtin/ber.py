"""The metric `ber`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class BitErrorRate(Metric):
    """The share of bits that are decided wrongly."""

    name = "ber"
    label = "Bit error rate"
    tally = "bit_errors"
    logarithmic = True
    counts = "bit"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return the bit errors."""
        return blocks.bit_errors
